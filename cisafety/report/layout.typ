// The PDF's layout. All content comes from pdf.py as strings, which Typst shows as they are.
#let report = json(bytes(sys.inputs.report))
#let ink = rgb("#1F3A5F")
#let is-brief = report.length == "brief"
#let muted = rgb("#55606E")

#set document(title: report.title, author: report.byline)
#set text(font: ("Libertinus Serif", "New Computer Modern Math"), size: 10.5pt, lang: "en", hyphenate: false)
#set page(
  paper: "a4",
  margin: (x: 20mm, top: 20mm, bottom: 22mm),
  footer: context text(size: 8pt, fill: muted)[
    #report.imprint #h(1fr) Page #counter(page).display("1 of 1", both: true)
  ],
)
#set heading(numbering: "1")
#show heading: set text(fill: ink, size: 13pt)
#show heading: set block(above: 1.7em, below: 0.9em)
// A very long word may break anywhere, rather than run off the page.
#show regex("\S{30,}"): word => word.text.clusters().map(box).join()

#let small(body) = text(size: 8.8pt, fill: muted, body)

#let data-table(item) = layout(page => {
  let count = item.labels.len()
  let size = if count > 10 { 7.6pt } else { 9pt }
  let pad = if count > 10 { 2.6pt } else { 5pt }
  let width-of(body) = measure(text(size: size, body)).width
  let longest-word(phrase) = calc.max(0pt, ..phrase.split().map(word => calc.min(width-of(strong(word)), 28mm)))

  let cell-width(row, at) = width-of(if item.marked and row == item.rows.last() { strong(row.at(at)) } else { row.at(at) })

  // Each column gets room for its longest word, and what is left goes where it saves wrapping.
  let least = range(count).map(at => calc.max(
    longest-word(item.labels.at(at)),
    ..item.rows.map(row => if item.numeric.at(at) or row.at(at).len() < 17 { cell-width(row, at) } else { longest-word(row.at(at)) }),
  ) + 2 * pad + 1pt)
  let most = range(count).map(at => calc.max(
    least.at(at),
    calc.min(width-of(strong(item.labels.at(at))), 32mm) + 2 * pad + 1pt,
    ..item.rows.map(row => cell-width(row, at) + 2 * pad + 1pt),
  ))
  let (start, group-cells, rules) = (0, (), ())
  for (name, span) in item.groups {
    let need = longest-word(name) + 2 * pad + 1pt
    let wish = calc.min(width-of(strong(name)), calc.max(span, 2) * 14mm) + 2 * pad + 1pt
    for at in range(start, start + span) {
      least.at(at) = calc.max(least.at(at), need / span)
      most.at(at) = calc.max(most.at(at), least.at(at), wish / span)
    }
    let rule = if name != "" { (bottom: 0.3pt + ink) }
    group-cells.push(table.cell(colspan: span, align: center + bottom, inset: (x: pad, top: 3pt, bottom: 0pt),
      block(width: 100%, inset: (bottom: 3pt), stroke: rule, strong(name))))
    start += span
  }
  let (spare, wanted) = (page.width - least.sum(), most.sum() - least.sum())
  let share = if wanted > 0pt { calc.clamp(spare / wanted, 0, 1) } else { 0 }
  let widths = least.zip(most).map(((low, high)) => low + share * (high - low))
  let shrink = calc.min(1, page.width / widths.sum())

  block(breakable: item.rows.len() > 16, width: 100%, {
    block(sticky: true, below: 0.6em, text(size: 9.5pt, if item.number == 0 { strong(item.title) } else [*Table #item.number.* #item.title]))
    set text(size: size * shrink, number-type: "lining", number-width: "tabular")
    set par(leading: 0.45em)
    table(
      columns: widths.map(width => width * shrink),
      stroke: none,
      inset: (x: pad * shrink, y: 3pt),
      align: (x, _) => if item.numeric.at(x) { right } else { left },
      table.header(
        table.hline(stroke: 0.8pt + ink),
        ..group-cells,
        ..item.labels.map(label => table.cell(align(bottom, strong(label)))),
        table.hline(stroke: 0.4pt + ink),
      ),
      ..item.rows.slice(0, calc.max(item.rows.len() - 1, 0)).flatten(),
      ..if item.marked { (table.hline(stroke: 0.4pt + ink),) },
      ..item.rows.at(-1, default: ()).zip(item.headline).map(((cell, is-headline)) => {
        if is-headline { table.cell(fill: rgb("#FFF0B3"), strong(cell)) }
        else if item.marked { table.cell(fill: rgb("#E3F4EE"), strong(cell)) }
        else { cell }
      }),
      table.hline(stroke: 0.8pt + ink),
    )
    if item.note != "" { block(above: 0.6em, small(item.note)) }
  })
})

#let picture(item, tallest) = layout(page => {
  let drawing = image.with(bytes(item.svg), format: "svg")
  let (width, height) = measure(drawing())
  block(breakable: false, width: 100%, {
    align(center, drawing(width: calc.min(width * 0.8, width * (tallest / height), page.width)))
    block(above: 0.6em, text(size: 9.5pt)[*Figure #item.number.* #item.caption])
  })
})

#let headline(item) = grid(
  columns: (1fr,) * item.figures.len(), gutter: 8pt, inset: 8pt, fill: rgb("#F1F6FB"),
  ..item.figures.map(one => stack(
    spacing: 7pt,
    text(fill: ink, one.label),
    text(fill: ink)[#text(size: 21pt, weight: "bold", one.value) #h(4pt) #one.beside],
    small(one.note),
  )),
)

// A formula that is too wide is set smaller, so that its source stays beside it.
#let equation(item) = layout(page => {
  let formula = box(math.equation(block: true, eval(item.math, mode: "math")))
  let source = small(item.source)
  let room = page.width - measure(source).width - 8mm
  let factor = calc.min(1, room / measure(formula).width)
  grid(
    columns: (1fr, auto), align: (left + horizon, right + horizon),
    pad(left: 4mm, scale(factor * 100%, reflow: true, box(width: measure(formula).width, formula))), source,
  )
})

#let title-block = {
  text(size: if report.title.len() > 60 { 15pt } else { 20pt }, weight: "bold", fill: ink, report.title)
  if report.byline != "" { block(above: 0.9em, text(size: 12pt, report.byline)) }
  block(above: 0.8em, below: 0.8em, small[Safety and resilience #if is-brief [brief] else [report · #report.imprint]])
  line(length: 100%, stroke: 0.6pt + ink)
}

#let element(item, tallest: 297mm) = {
  if item.kind == "headline" {
    headline(item)
  } else if item.kind == "table" {
    block(above: 1.3em, below: 1.3em, data-table(item))
  } else if item.kind == "figure" {
    block(above: 1.3em, below: 1.3em, picture(item, tallest))
  } else if item.kind == "equation" {
    block(above: 0.95em, below: 0.95em, breakable: false, equation(item))
  } else if item.kind == "heading" {
    block(above: 1.4em, below: 0.8em, sticky: true, text(fill: ink, size: 11pt, weight: "bold", item.text))
  } else if item.kind == "warning" {
    block(fill: rgb("#FFF4DC"), stroke: (left: 2.5pt + rgb("#E69F00")), inset: 8pt, width: 100%)[*Warning.* #item.text]
  } else if item.kind == "danger" {
    block(fill: rgb("#FDECEA"), stroke: (left: 2.5pt + rgb("#C0392B")), inset: 8pt, width: 100%, strong(item.text))
  } else if item.kind == "small" {
    par(small(item.text))
  } else {
    par(justify: true, text(size: if item.kind == "lead" { 11.5pt } else { 10.5pt }, item.text))
  }
}

// The summary is the page to decide from, so its chart shrinks to stay on it.
#let summary = report.sections.first()
#let chart-at = summary.elements.position(item => item.kind == "figure")
#let height-of(body) = measure(block(width: 170mm, body)).height
#let opening = {
  title-block
  if not is-brief { heading(summary.heading) }
  summary.elements.slice(0, chart-at).map(element).join()
}
#let closing = summary.elements.slice(chart-at + 1).map(element).join()
#let chart-within(room) = element(summary.elements.at(chart-at), tallest: room)

#if is-brief {
  // A brief is one page: first its chart gives way, and then everything is set smaller.
  context {
    let room = 255mm - height-of(opening + closing) - 60pt
    let body = opening + if room > 100pt { chart-within(room) } + closing
    let factor = calc.min(1, 252mm / height-of(body))
    scale(factor * 100%, origin: top + left, reflow: true, block(width: 170mm / factor, breakable: false, body))
  }
} else {
  opening
  context {
    let room = 255mm - height-of(opening) - 45pt
    let rest = chart-within(if room > 100pt { room } else { 297mm }) + closing
    rest
    // Asking which page this is would never settle, and leave the pages and sections misnumbered.
    if height-of(opening + rest) <= 255mm { pagebreak(weak: true) }
  }
}

#for section in report.sections.slice(1) {
  let tallest = if report.length == "short" { 95mm } else { 215mm }
  let parts = section.elements.map(element.with(tallest: tallest))
  // A remark under a heading would otherwise be left with it at the foot of a page.
  if parts.len() > 1 and section.elements.first().kind == "small" {
    parts.first() = block(sticky: true, parts.first())
  }
  let body = heading(section.heading) + parts.join()
  // These stay whole, so that no lone reference or signature spills onto a page of its own.
  if section.heading in ("Method", "Signatures") {
    block(breakable: false, above: 1.7em, body)
  } else {
    body
  }
}
