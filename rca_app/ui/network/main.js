// Streamlit calls this whenever the data or the theme changes. The canvas lives on between calls.

function libraryLoaded() {
  return new Promise((resolve) => {
    if (window.vis?.Network) resolve();
    else window.addEventListener("vis-loaded", resolve, { once: true });
  });
}

export default async function render({ data, parentElement, setTriggerValue }) {
  await Promise.all([libraryLoaded(), document.fonts.ready]);
  const root = parentElement.querySelector(".network");
  root.canvas ??= new (data.editor ? Editor : data.replay ? Replay : Canvas)(root);
  root.canvas.update(data, (action) => setTriggerValue("action", action));
  return () => {
    if (root.isConnected) return;
    root.canvas?.destroy();
    root.canvas = null;
  };
}
