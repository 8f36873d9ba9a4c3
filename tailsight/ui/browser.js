// What the pages need of the browser, beyond Streamlit. `saving.browser_side` calls this function.
function (cookieName, key) {
  const PAUSE_IN_TYPING = 600, DOUBLE_CLICK = 350, LONGEST_HOLD = 1500;
  const COOKIE_SECONDS = 400 * 24 * 3600;
  const cookie = `${cookieName}=${key}`;

  // The key goes back to the server with every new connection, and never into the address.
  window.tailsightKeepKey = () => {
    const secure = location.protocol === "https:" ? "; Secure" : "";
    document.cookie = `${cookie}; Path=/; Max-Age=${COOKIE_SECONDS}; SameSite=Strict${secure}`;
    return document.cookie.includes(cookie);
  };
  window.tailsightKeepKey();
  if (window.tailsightIsListening) return;
  window.tailsightIsListening = true;

  // Streamlit sends a comment only when its box is left. Send it at each pause too.
  let unsent = null, timer = null, latest = null;
  const send = (box = unsent) => {
    clearTimeout(timer);
    box?.dispatchEvent(new KeyboardEvent("keydown", { key: "Enter", ctrlKey: true, bubbles: true }));
    if (box && box === latest?.box) latest.sent = box.value;
    unsent = null;
  };
  document.addEventListener("input", (event) => {
    clearTimeout(timer);
    const holder = event.target.closest?.("[class*=st-key-]");
    const name = holder?.className.match(/st-key-(\S+-comment|report-title)/)?.[0];
    if (!name) return;
    unsent = event.target;
    if (latest?.box !== unsent) latest = { box: unsent, name, sent: null };
    if (!event.isComposing) timer = setTimeout(send, PAUSE_IN_TYPING);
  }, true);

  // When another tab's words are merged in, the box is replaced. Typing goes on in the new one.
  const followBox = () => {
    if (!latest || latest.box.isConnected) return;
    const { box, name, sent } = latest;
    const successor = document.querySelector(`[class*=${name}] :is(textarea, input)`);
    if (successor || document.activeElement !== document.body) latest = null;
    if (!successor || document.activeElement !== document.body) return;
    successor.focus();
    successor.setSelectionRange(successor.value.length, successor.value.length);
    if (sent && box.value.length > sent.length && box.value.startsWith(sent)) {
      document.execCommand("insertText", false, box.value.slice(sent.length));
    }
  };
  document.addEventListener("pointerdown", (event) => {
    if (event.target !== latest?.box) latest = null;
  }, true);
  document.addEventListener("compositionend", () => { timer = setTimeout(send, PAUSE_IN_TYPING); }, true);
  document.addEventListener("focusout", () => { clearTimeout(timer); unsent = null; }, true);

  // A link followed straight after typing could overtake the typed value, which the next page
  // does not send. So it waits until the page has run, or for a moment at most.
  let edited = null, typedAt = -Infinity, hasRun = false, heldLink = null;
  const followLink = () => {
    const link = heldLink;
    [heldLink, typedAt] = [null, -Infinity];
    link?.click();
  };
  const watchRun = () => {
    const state = document.querySelector("[data-test-script-state]")?.dataset.testScriptState;
    if (state === "running") hasRun = true;
    else if (hasRun && typedAt > 0) followLink();
  };
  document.addEventListener("input", (event) => { edited = event.target; }, true);
  document.addEventListener("focusout", (event) => {
    if (event.target === edited) [edited, typedAt, hasRun] = [null, performance.now(), false];
  }, true);
  document.addEventListener("click", (event) => {
    const link = event.target.closest?.("a[href]:not([download])");
    const wait = typedAt + LONGEST_HOLD - performance.now();
    if (!link || wait <= 0 || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    event.stopPropagation();
    heldLink = link;
    setTimeout(followLink, wait);
  }, true);

  // Ask before leaving only if something would be lost: words just typed, or, with cookies
  // blocked, any unsaved work.
  window.addEventListener("beforeunload", (event) => {
    const isKnown = window.tailsightKeepKey(), isTyping = unsent !== null;
    send();
    if (isTyping || (!isKnown && document.querySelector(".st-key-save-now"))) event.preventDefault();
  });

  // The second half of a double click would land on whatever has moved under the pointer.
  let last = { timeStamp: -Infinity };
  document.addEventListener("click", (event) => {
    if (!event.detail || !event.target.closest?.("[data-testid=stButton] button")) return;
    const isNear = Math.hypot(event.clientX - last.clientX, event.clientY - last.clientY) <= 5;
    if (isNear && (event.detail > 1 || event.timeStamp - last.timeStamp <= DOUBLE_CLICK)) {
      event.stopPropagation();
    } else {
      last = event;
    }
  }, true);

  // Another tab may have changed the work while this one was out of sight. And after a break in
  // the connection, the server knows nothing of the old page's widgets and would ignore a click.
  let isBehind = false;
  const catchUp = () => {
    const app = document.querySelector("[data-test-connection-state]");
    if (app && app.dataset.testConnectionState !== "CONNECTED") isBehind = true;
    else if (isBehind && !document.hidden) {
      const button = document.querySelector(".st-key-catch-up button:enabled");
      isBehind = !button;
      if (button) send(latest?.box);
      button?.click();
    }
  };
  document.addEventListener("visibilitychange", () => { isBehind = true; catchUp(); });

  // Fetch each file that the server has finished, once.
  const fetched = new Set();
  const fetchFiles = () => {
    for (const holder of document.querySelectorAll(".st-key-unseen [class*=st-key-deliver-]")) {
      const button = holder.querySelector("button:enabled");
      const name = holder.className.match(/st-key-deliver-\w+/)[0];
      if (button && !fetched.has(name)) {
        fetched.add(name);
        button.click();
      }
    }
  };

  new MutationObserver(() => { followBox(); watchRun(); catchUp(); fetchFiles(); }).observe(document.body, {
    childList: true,
    subtree: true,
    attributeFilter: ["disabled", "data-test-connection-state", "data-test-script-state"],
  });
}
