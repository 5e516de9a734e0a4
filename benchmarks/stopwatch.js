// Run before a click or key press. `window.stopwatch` then gives the seconds from that until the
// script had run and the last change to the page or to a canvas had reached a frame.
() => {
  const QUIET = 700;
  const main = document.querySelector('[data-testid="stMain"]');
  const passing = '[data-testid="stHeader"], [role="tooltip"]';
  window.stopwatch = new Promise((done) => {
    let start, last;
    const mark = () => (last = performance.now());
    for (const kind of ["pointerup", "keydown"]) {
      addEventListener(kind, () => (start ??= mark()), { capture: true, once: true });
    }
    new MutationObserver((changes) => {
      const shown = changes.some((change) => !change.target.parentElement?.closest(passing));
      if (start && shown) requestAnimationFrame(mark);
    }).observe(main, { subtree: true, childList: true, characterData: true });
    const canvas = CanvasRenderingContext2D.prototype;
    const clear = canvas.clearRect;
    canvas.clearRect = function (...area) {
      if (start) requestAnimationFrame(mark);
      clear.apply(this, area);
    };
    const poll = setInterval(() => {
      if (!document.querySelector('[data-test-script-state="notRunning"]')) mark();
      if (start && performance.now() - last > QUIET) {
        clearInterval(poll);
        canvas.clearRect = clear;
        done((last - start) / 1000);
      }
    }, 10);
  });
}
