// Seeing that typed words reach the server. `text_boxes.py` is the other half. browser.js calls this
// function once, and uses what it returns.
function () {
  const PAUSE_IN_TYPING = 600, PAUSE_AFTER_RESTORING = 50, LONGEST_HANDOVER = 1500;

  // By a box's name: its element, the text that the server is known to have had (`base`), and the
  // texts sent since, of which the server has confirmed none.
  const edits = new Map();
  let focused = null;
  const classOf = (box) => box.closest?.("[class*=-born-]")?.className ?? "";
  const keyOf = (box) => classOf(box).match(/st-key-(\S+)/)[1];
  const nameOf = (box) => classOf(box).match(/st-key-(\S+)-\w+-born-/)?.[1];
  const isUnconfirmed = (edit) => edit.box.value !== edit.base || edit.sent.length > 0;

  // Streamlit sends a box's text when it is left, or on Ctrl-Enter.
  const noteAsSent = (edit) => {
    clearTimeout(edit.timer);
    if (edit.box.value !== (edit.sent.at(-1) ?? edit.base)) edit.sent.push(edit.box.value);
  };
  const submit = (box) => {
    box.dispatchEvent(new KeyboardEvent("keydown", { key: "Enter", ctrlKey: true, bubbles: true }));
  };
  const fill = (box, text) => {
    // React would not notice a plain assignment.
    Object.getOwnPropertyDescriptor(Object.getPrototypeOf(box), "value").set.call(box, text);
    box.dispatchEvent(new Event("input", { bubbles: true }));
  };
  const send = (edit) => {
    if (!edit.box.isConnected) return;
    noteAsSent(edit);
    submit(edit.box);
  };
  const sendAfter = (edit, pause) => {
    clearTimeout(edit.timer);
    edit.timer = setTimeout(() => send(edit), pause);
  };
  const onBox = (type, handle) => document.addEventListener(type, (event) => {
    const name = nameOf(event.target);
    if (!name) return;
    if (edits.get(name)?.box !== event.target) {
      const box = event.target;
      edits.set(name, { box, key: keyOf(box), page: location.pathname, base: box.value, sent: [] });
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
    const received = JSON.parse(text);
    for (const edit of edits.values()) confirm(edit, received[edit.key]);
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
    Object.assign(edit, { box: successor, key: keyOf(successor), base: stored, sent: [], goneAt: null });
    if (text !== stored) {
      fill(successor, text);
      sendAfter(edit, PAUSE_AFTER_RESTORING);
    }
    if (edit === focused && document.activeElement === document.body) {
      const place = text.startsWith(typed.slice(0, caret)) ? caret : text.length - typed.length + caret;
      successor.focus({ preventScroll: true });
      successor.setSelectionRange(Math.max(0, place), Math.max(0, place));
    }
  };

  // Keys that are pressed between a box and its successor belong to the box.
  document.addEventListener("keydown", (event) => {
    if (!focused?.goneAt || event.target !== document.body || focused.page !== location.pathname) return;
    if (event.timeStamp - focused.goneAt > LONGEST_HANDOVER || event.metaKey) return;
    const { box } = focused, { selectionStart: start, selectionEnd: end } = box;
    if (event.key === "Backspace") box.setRangeText("", Math.max(0, Math.min(start, end - 1)), end, "end");
    else if (event.key.length === 1 && (!event.ctrlKey || event.altKey)) box.setRangeText(event.key, start, end, "end");
    else return;
    event.preventDefault();
    event.stopPropagation();
  }, true);

  // Words whose box has gone for good, as with the Back button, go by a box that every page has.
  let posted = {};
  const post = (orphans) => {
    const letterbox = document.querySelector(".st-key-letterbox input:enabled");
    const letter = JSON.stringify(Object.fromEntries(orphans.map((edit) => [edit.key, edit.box.value])));
    if (!letterbox || (posted.letterbox === letterbox && posted.letter === letter)) return;
    posted = { letterbox, letter };
    orphans.forEach(noteAsSent);
    fill(letterbox, letter);
    setTimeout(() => submit(letterbox), PAUSE_AFTER_RESTORING);
  };

  // A new box is empty for a moment, before it shows its text. Its key says if it has any.
  const isReady = (box) => box.value !== "" || keyOf(box).endsWith("-born-empty");
  const followBoxes = () => {
    readReceipts();
    const orphans = [];
    for (const [name, edit] of edits) {
      if (edit.box.isConnected) continue;
      edit.goneAt ??= performance.now();
      const successor = document.querySelector(`[class*=st-key-${name}] :is(textarea, input)`);
      if (edit !== focused && !isUnconfirmed(edit)) edits.delete(name);
      else if (successor && isReady(successor)) passOn(edit, successor);
      else if (!successor && isUnconfirmed(edit)) orphans.push(edit);
    }
    if (orphans.length) post(orphans);
  };

  return {
    followBoxes,
    sendAll: () => [...edits.values()].filter(isUnconfirmed).forEach(send),
    hasUnsentWords: () => [...edits.values()].some(
      (edit) => edit.box.value !== (edit.sent.at(-1) ?? edit.base)),
  };
}
