// Draws each figure from the JSON inside it, in colours that suit paper.
const axis = { gridcolor: "#e6eaee", linecolor: "#8a94a0", title: { font: { size: 11 } } };
const template = { layout: { font: { family: "Arial, sans-serif", size: 11, color: "#22303c" }, xaxis: axis, yaxis: axis } };

Promise.all(
  [...document.querySelectorAll(".chart")].map((chart) => {
    const { data, layout } = JSON.parse(chart.querySelector("script").textContent);
    return Plotly.newPlot(chart, data, { ...layout, template }, { displayModeBar: false });
  }),
).then(() => document.body.classList.add("drawn"));
