// Playing a run of time steps. Every frame arrives at once, so the server is not asked again.

const FRAME_MS = 700;
const LONGEST_PLAY_MS = 20000;

class Replay extends Canvas {
  constructor(root) {
    super(root);
    const player = root.querySelector(".player");
    player.hidden = false;
    [this.button, this.slider, this.clock] = player.children;
    this.button.onclick = () => (this.timer ? this.pause() : this.play());
    this.slider.oninput = () => {
      this.pause();
      this.show(this.slider.valueAsNumber);
    };
  }

  destroy() {
    this.pause();
    super.destroy();
  }

  /** Other colours for the same times keep the place; other times start afresh. */
  update(data, send) {
    const { times } = data.replay;
    const fresh = times.join() !== this.data?.replay.times.join();
    if (fresh) this.index = 0;
    this.slider.max = times.length - 1;
    super.update(data, send);
    if (!fresh) return;
    this.pause();
    if (!matchMedia("(prefers-reduced-motion: reduce)").matches) this.play();
  }

  paint() {
    super.paint();
    this.show(this.index);
  }

  play() {
    const last = this.data.replay.times.length - 1;
    if (this.index >= last) this.show(0);
    this.button.textContent = "Pause";
    const advance = () => {
      this.show(Math.min(this.index + 1, last));
      if (this.index === last || !this.root.isConnected) this.pause();
    };
    this.timer = setInterval(advance, Math.min(FRAME_MS, LONGEST_PLAY_MS / last));
  }

  pause() {
    clearInterval(this.timer);
    this.timer = null;
    this.button.textContent = "Play";
  }

  /** Restyle the nodes where they stand. A node's own note only keeps room for the frames'. */
  show(index) {
    const { times, frames } = this.data.replay;
    this.slider.value = this.index = index;
    this.slider.setAttribute("aria-valuetext", times[index]);
    this.clock.textContent = times[index];
    if (!this.boxes.size) return;
    const restyled = this.data.nodes.map((node, i) => {
      const { fill, note, tooltip, faded } = frames[index][i];
      const lines = this.boxes.get(node.id).label.split("\n");
      node.tooltip = tooltip;
      return {
        id: node.id,
        label: (node.note ? [...lines.slice(0, -1), note] : lines).join("\n"),
        color: { background: this.themed(fill), border: "#808891" },
        opacity: faded ? 0.3 : 1,
      };
    });
    this.nodes.update(restyled);
  }

  click(node) {
    if (node) this.send({ node: node.name, frame: this.index });
  }
}
