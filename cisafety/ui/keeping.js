// Keeps the visitor's work in their browser. A tab has its own copy, so that two tabs do not swap
// studies on a reload; a new tab starts from the copy that was written last.
const KEY = "cisafety.work";
let done;

export default function ({ data, setTriggerValue }) {
  if (!data || data.order === done) return;
  done = data.order;
  if (data.action === "recall") {
    let text = "";
    try {
      text = sessionStorage.getItem(KEY) ?? localStorage.getItem(KEY) ?? "";
    } catch {
      // Storage is switched off, which is said when there is something to keep.
    }
    setTriggerValue("recalled", { text });
    return;
  }
  try {
    for (const store of [sessionStorage, localStorage]) store.removeItem(KEY);
    if (data.action === "keep") {
      for (const store of [sessionStorage, localStorage]) store.setItem(KEY, data.text);
    }
  } catch {
    setTriggerValue("failed", true);
  }
}
