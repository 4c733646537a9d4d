// Keeps the visitor's work in their browser. A tab has its own copy, so that two tabs do not swap
// studies on a reload; a new tab starts from the copy that was changed last.
const WORK = "cisafety.work";
const ERA = "cisafety.era"; // changes on forgetting, which outdates every tab's own copy
const CONNECTION = "data-test-connection-state";
const done = new Set(); // an element that is drawn again may bring back an old order
let watcher;

function keepInTab(text) {
  sessionStorage.setItem(WORK, text);
  sessionStorage.setItem(ERA, localStorage.getItem(ERA) ?? "");
}

function recall() {
  const isCurrent = sessionStorage.getItem(ERA) === (localStorage.getItem(ERA) ?? "");
  const text = (isCurrent && sessionStorage.getItem(WORK)) || localStorage.getItem(WORK) || "";
  keepInTab(text);
  return text;
}

// After a restart, Streamlit waits for the visitor's next move, and would spend it on starting anew.
function rerunOnReconnecting(setTriggerValue) {
  const app = document.querySelector(`[${CONNECTION}]`);
  watcher?.disconnect();
  watcher = new MutationObserver(() => {
    if (app.getAttribute(CONNECTION) === "CONNECTED") setTriggerValue("reconnected", true);
  });
  if (app) watcher.observe(app, { attributeFilter: [CONNECTION] });
}

export default function ({ data, setTriggerValue }) {
  if (data.lasting) rerunOnReconnecting(setTriggerValue);
  if (done.has(data.order)) return;
  done.add(data.order);
  let text = "";
  try {
    if (data.action === "recall") {
      text = recall();
    } else if (data.action !== "wait") {
      for (const store of [sessionStorage, localStorage]) store.removeItem(WORK);
      if (data.action === "forget") localStorage.setItem(ERA, data.order);
    }
    if (data.action === "keep") {
      keepInTab(data.text);
      localStorage.setItem(WORK, data.text);
      document.body.dataset.kept = data.order;
    }
  } catch {
    if (data.action === "keep") setTriggerValue("failed", true);
  }
  // The sample is veiled while the visitor's own study is on its way.
  document.body.classList.toggle("cis-recalling", Boolean(text));
  if (data.action === "recall") setTriggerValue("recalled", { text });
}
