// Lays out the charts for the width and the colours of the screen. Their labels arrive escaped.
"use strict";

const PLOT_CONFIG = { displayModeBar: false };
const NARROW_PIXELS = 640;
const cssColour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();

function baseLayout(element) {
  return {
    width: element.clientWidth,
    paper_bgcolor: "rgba(0,0,0,0)",
    plot_bgcolor: "rgba(0,0,0,0)",
    font: { family: "system-ui, sans-serif", size: 13, color: cssColour("ink") },
    hoverlabel: { bgcolor: cssColour("page"), bordercolor: cssColour("quiet"), font: { color: cssColour("ink") } },
  };
}

// Draws now, and again whenever the width or the colour scheme changes.
function keepDrawn(element, draw) {
  let width = element.clientWidth;
  draw();
  new ResizeObserver(() => {
    if (element.clientWidth && element.clientWidth !== width) {
      width = element.clientWidth;
      requestAnimationFrame(draw);
    }
  }).observe(element);
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", draw);
}

function drawRows(element, figure) {
  // On a narrow screen, each name goes above its row, which leaves the whole width to the axis.
  const narrow = element.clientWidth < NARROW_PIXELS;
  const names = figure.yaxis.ticktext;
  const headroom = narrow ? 18 / figure.rowHeight : 0;
  const place = (y) => y + headroom * (Math.round(y) + 1);
  const top = (row) => place(row) - 0.5 - headroom;
  const data = figure.data.map((trace) => ({ ...structuredClone(trace), y: trace.y.map(place) }));
  const legendRows = Math.ceil((data.length * 115) / element.clientWidth);
  const margin = { l: 14, r: 18, t: data.length > 1 ? 10 + 22 * legendRows : 8, b: 52 };
  const shapes = names.flatMap((_, row) => (row % 2 ? [] : [{
    type: "rect", xref: "paper", x0: 0, x1: 1, y0: top(row), y1: top(row + 1),
    fillcolor: cssColour("stripe"), line: { width: 0 }, layer: "below",
  }]));
  if (figure.rule !== null) {
    const line = { color: cssColour("quiet"), width: 1.5 };
    shapes.push({ type: "line", yref: "paper", x0: figure.rule, x1: figure.rule, y0: 0, y1: 1, line, layer: "between" });
  }
  const layout = {
    ...baseLayout(element),
    height: margin.t + margin.b + names.length * figure.rowHeight * (1 + headroom),
    margin,
    shapes,
    barmode: "stack",
    hovermode: "closest",
    dragmode: false,
    showlegend: data.length > 1,
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", traceorder: "normal" },
    xaxis: {
      ...structuredClone(figure.xaxis), ...(narrow && figure.narrowTicks),
      fixedrange: true, zeroline: false, gridcolor: cssColour("rule"), tickangle: 0,
    },
    yaxis: {
      ...figure.yaxis, range: [top(names.length), top(0)], showticklabels: !narrow,
      fixedrange: true, zeroline: false, showgrid: false, automargin: true, ticklabelstandoff: 8,
    },
    annotations: narrow ? names.map((text, row) => ({
      text, xref: "paper", x: 0, xanchor: "left", y: top(row), yanchor: "top", showarrow: false, font: { size: 12 },
    })) : [],
  };
  Plotly.react(element, data, layout, PLOT_CONFIG);
}

// A histogram about a shaded band, or curves with a legend.
function drawOnAxes(element, figure) {
  const legend = figure.band === null ? 10 + 20 * Math.ceil((figure.data.length * 220) / element.clientWidth) : 0;
  const axis = { fixedrange: true, automargin: true, gridcolor: cssColour("rule"), zerolinecolor: cssColour("quiet") };
  const layout = {
    ...baseLayout(element),
    height: 320 + legend,
    margin: { l: 14, r: 18, t: 8 + legend, b: 52 },
    showlegend: legend > 0,
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom" },
    shapes: legend ? [] : [{
      type: "rect", yref: "paper", x0: -figure.band, x1: figure.band, y0: 0, y1: 1,
      fillcolor: cssColour("stripe"), line: { width: 0 }, layer: "below",
    }],
    xaxis: { ...structuredClone(figure.xaxis), ...axis },
    yaxis: { ...structuredClone(figure.yaxis), ...axis },
  };
  Plotly.react(element, structuredClone(figure.data), layout, PLOT_CONFIG);
}

for (const element of document.querySelectorAll(".chart")) {
  const figure = JSON.parse(element.textContent);
  element.replaceChildren();
  keepDrawn(element, () => ("band" in figure ? drawOnAxes : drawRows)(element, figure));
  element.on("plotly_click", ({ points: [point] }) => {
    const model = point.data.name === "Paper tally" ? "paper" : "circuit";
    document.dispatchEvent(new CustomEvent("open-ledger", { detail: { index: point.customdata, model } }));
  });
}
