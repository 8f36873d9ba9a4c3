// Seeing that typed words reach the server. `text_boxes.py` is the other half. browser.js calls this
// function once, and uses what it returns.
function () {
  const PAUSE_IN_TYPING = 600, PAUSE_AFTER_RESTORING = 50;

  // By a box's name: its element, the text that the server is known to have had (`base`), and the
  // texts sent since, of which the server has confirmed none.
  const edits = new Map();
  let focused = null;
  const nameOf = (box) => {
    const holder = box.closest?.("[class*=st-key-]");
    return holder?.className.match(/st-key-(\S+-comment|report-title)/)?.[1];
  };
  const isUnconfirmed = (edit) => edit.box.value !== edit.base || edit.sent.length > 0;

  // Streamlit sends a box's text when it is left, or on Ctrl-Enter.
  const noteAsSent = (edit) => {
    clearTimeout(edit.timer);
    if (edit.box.value !== (edit.sent.at(-1) ?? edit.base)) edit.sent.push(edit.box.value);
  };
  const send = (edit) => {
    if (!edit.box.isConnected) return;
    noteAsSent(edit);
    const keys = { key: "Enter", ctrlKey: true, bubbles: true };
    edit.box.dispatchEvent(new KeyboardEvent("keydown", keys));
  };
  const sendAfter = (edit, pause) => {
    clearTimeout(edit.timer);
    edit.timer = setTimeout(() => send(edit), pause);
  };
  const onBox = (type, handle) => document.addEventListener(type, (event) => {
    const name = nameOf(event.target);
    if (!name) return;
    if (edits.get(name)?.box !== event.target) {
      edits.set(name, { box: event.target, base: event.target.value, sent: [] });
    }
    handle(edits.get(name), event);
  }, true);
  onBox("focusin", (edit) => { focused = edit; });
  onBox("focusout", noteAsSent);
  onBox("compositionend", (edit) => sendAfter(edit, PAUSE_IN_TYPING));
  onBox("input", (edit, event) => {
    clearTimeout(edit.timer);
    if (!event.isComposing) sendAfter(edit, PAUSE_IN_TYPING);
  });
  document.addEventListener("pointerdown", (event) => {
    if (event.target !== focused?.box) focused = null;
  }, true);

  let lastReceipts = null;
  const readReceipts = () => {
    const text = document.querySelector(".st-key-receipts")?.textContent;
    if (!text || text === lastReceipts) return;
    lastReceipts = text;
    for (const [name, received] of Object.entries(JSON.parse(text))) {
      if (edits.has(name)) confirm(edits.get(name), received);
    }
  };
  const confirm = (edit, text) => {
    const place = edit.sent.lastIndexOf(text);
    if (place >= 0) [edit.base, edit.sent] = [text, edit.sent.slice(place + 1)];
  };

  // As `merged` in text_boxes.py.
  const changeOf = (before, after) => {
    const most = Math.min(before.length, after.length);
    let start = 0, keptAtEnd = 0;
    while (start < most && before[start] === after[start]) start += 1;
    while (start + keptAtEnd < most && before.at(-1 - keptAtEnd) === after.at(-1 - keptAtEnd)) {
      keptAtEnd += 1;
    }
    return { start, end: before.length - keptAtEnd, text: after.slice(start, after.length - keptAtEnd) };
  };
  const merged = (shown, stored, typed) => {
    if (typed === shown) return stored;
    if (stored === shown || stored === typed) return typed;
    const [first, second] = [changeOf(shown, stored), changeOf(shown, typed)]
      .sort((a, b) => a.start - b.start || a.end - b.end);
    if (!shown || first.end > second.start) return [stored, typed].filter(Boolean).join("\n\n");
    const between = shown.slice(first.end, second.start);
    return shown.slice(0, first.start) + first.text + between + second.text + shown.slice(second.end);
  };

  // A box is replaced when its text changes elsewhere, after a restart, and when its page is left.
  // Its successor gets the words that the server lacks, and the caret.
  const passOn = (edit, successor) => {
    const { value: typed, selectionStart: caret } = edit.box, stored = successor.value;
    confirm(edit, stored);
    const text = merged(edit.base, stored, typed);
    Object.assign(edit, { box: successor, base: stored, sent: [] });
    if (text !== stored) {
      // React would not notice a plain assignment.
      Object.getOwnPropertyDescriptor(Object.getPrototypeOf(successor), "value").set.call(successor, text);
      successor.dispatchEvent(new Event("input", { bubbles: true }));
      sendAfter(edit, PAUSE_AFTER_RESTORING);
    }
    if (edit === focused && document.activeElement === document.body) {
      const place = text.startsWith(typed.slice(0, caret)) ? caret : text.length - typed.length + caret;
      successor.focus({ preventScroll: true });
      successor.setSelectionRange(Math.max(0, place), Math.max(0, place));
    }
  };

  // A new box is empty for a moment, before it shows its text. Its key says if it has any.
  const isReady = (box) => box.value !== "" || box.closest("[class*=-born-empty]") !== null;
  const followBoxes = () => {
    readReceipts();
    for (const [name, edit] of edits) {
      if (edit.box.isConnected) continue;
      const successor = document.querySelector(`[class*=st-key-${name}] :is(textarea, input)`);
      if (edit !== focused && !isUnconfirmed(edit)) edits.delete(name);
      else if (successor && isReady(successor)) passOn(edit, successor);
    }
  };

  return {
    followBoxes,
    sendAll: () => [...edits.values()].filter(isUnconfirmed).forEach(send),
    hasUnsentWords: () => [...edits.values()].some(
      (edit) => edit.box.value !== (edit.sent.at(-1) ?? edit.base)),
  };
}
