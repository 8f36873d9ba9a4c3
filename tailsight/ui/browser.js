// What the pages need of the browser, beyond Streamlit. `saving.browser_side` calls this function.
function (watchTyping, cookieName, key) {
  const DOUBLE_CLICK = 350, LONGEST_HOLD = 1500;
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

  const typing = watchTyping();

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
    const isKnown = window.tailsightKeepKey(), isTyping = typing.hasUnsentWords();
    typing.sendAll();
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

  // A grid's cell editor starts a timer at every key. In a busy browser the last letter's timer runs
  // after Enter, and closes the editor without its value. So the editor hears no letters.
  document.addEventListener("keydown", (event) => {
    if (!event.target.closest?.(".gdg-clip-region")) return;
    const isText = event.target.matches("textarea") && !["Enter", "Tab", "Escape"].includes(event.key);
    if (isText || /^[\w.]$/.test(event.key)) event.stopPropagation();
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
      if (button) typing.sendAll();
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

  const keepUp = () => { typing.followBoxes(); watchRun(); catchUp(); fetchFiles(); };
  new MutationObserver(keepUp).observe(document.body, {
    characterData: true,
    childList: true,
    subtree: true,
    attributeFilter: ["disabled", "value", "data-test-connection-state", "data-test-script-state"],
  });
}
