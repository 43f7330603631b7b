// The ledger explorer. Counts arrive as text, and go into the page as text.
"use strict";

const MOST_LEVELS = 14;
const LETTER_PIXELS = 6.2;

// Plotly reads tags and entities in a label.
const plain = (...lines) => lines.map((line) => line.replace(/[&<>]/g, (char) => `&#${char.charCodeAt(0)};`)).join("<br>");

// As much as fits. Plotly would shrink the text past reading.
function label(block, pixels) {
  const room = Math.floor((pixels - 6) / LETTER_PIXELS);
  const letters = [...block.name];
  if (room < 4) return " ";
  const name = letters.length <= room ? block.name : `${letters.slice(0, room - 1).join("")}…`;
  return plain(name, ...[block.caption, block.share].filter((text) => text.length <= room).slice(0, 1));
}

function startExplorer(ledgers) {
  const byId = (id) => document.getElementById(id);
  const icicle = byId("icicle");
  const state = { model: "circuit", block: 0 };
  const models = () => ledgers[byId("case").value];
  const blocks = () => models()[state.model];
  const callers = (index) => (index === null ? [] : [...callers(blocks()[index].parent), index]);
  const callees = (index) => [...blocks().keys()].filter((child) => blocks()[child].parent === index);

  function button(text, action) {
    return Object.assign(document.createElement("button"), { type: "button", textContent: text, onclick: action });
  }

  function drawIcicle() {
    const all = blocks();
    const levels = Math.min(all.reduce((most, _, index) => Math.max(most, callers(index).length), 1), MOST_LEVELS);
    const shares = all.map((block) => block.value);
    for (let index = all.length - 1; index > 0; index--) shares[all[index].parent] += shares[index];
    // Shares of the block in view, so that a tiny one still divides its own area.
    const scale = shares[state.block];
    const pixels = (index) => icicle.clientWidth * (scale ? shares[index] / scale : 1);
    const trace = {
      type: "icicle",
      ids: all.map((_, index) => `b${index}`),
      parents: all.map((block) => (block.parent === null ? "" : `b${block.parent}`)),
      labels: all.map((block, index) => label(block, pixels(index))),
      values: all.map((block, index) => (scale ? block.value / scale : Number(index === state.block))),
      hovertext: all.map((block) => plain(block.name, block.caption, `${block.briefCalls} calls`)),
      hoverinfo: "text",
      branchvalues: "remainder",
      level: `b${state.block}`,
      maxdepth: levels,
      sort: false,
      pathbar: { visible: false },
      tiling: { orientation: "v", pad: 0 },
      textinfo: "label",
      textposition: "middle center",
      textfont: { color: "#1c2330", size: 13 },
      leaf: { opacity: 1 },
      root: { color: all[0].colour },
      marker: { colors: all.map((block) => block.colour), line: { color: cssColour("page"), width: 1 } },
    };
    const height = Math.max(180, (levels > 7 ? 40 : 52) * levels);
    const layout = { ...baseLayout(icicle), height, margin: { l: 0, r: 0, t: 0, b: 0 } };
    Plotly.react(icicle, [trace], layout, PLOT_CONFIG);
  }

  function describe() {
    const block = blocks()[state.block];
    for (const field of document.querySelectorAll("#selected [data-field]")) {
      // A long count breaks only after a comma.
      const pieces = block[field.dataset.field].split(/(?<=,)/);
      field.replaceChildren(...pieces.flatMap((piece) => [piece, document.createElement("wbr")]));
    }
    byId("source").hidden = !block.source;
    byId("path").replaceChildren(...callers(state.block).map((index) => button(blocks()[index].name, () => zoom(index))));
    const body = byId("callees").tBodies[0];
    body.replaceChildren();
    for (const index of callees(state.block)) {
      const callee = blocks()[index];
      const row = body.insertRow();
      row.onclick = () => zoom(index);
      row.insertCell().append(button(callee.name, null));
      for (const [textContent, title] of [[callee.briefCalls, callee.calls], [callee.brief, callee.t_count], [callee.share, ""]]) {
        Object.assign(row.insertCell(), { textContent, title });
      }
    }
    byId("callees").hidden = !body.rows.length;
    byId("no-callees").hidden = body.rows.length > 0 || block.cut;
    byId("cut").hidden = !block.cut;
  }

  function zoom(index) {
    state.block = index;
    describe();
    drawIcicle();
  }

  // Shows a model of the chosen case, as far along `names` as it has those subroutines.
  function open(model, names = []) {
    state.model = model in models() ? model : Object.keys(models())[0];
    byId("model-choice").replaceChildren(...Object.keys(models()).map((name) => {
      const choice = button(`${name[0].toUpperCase()}${name.slice(1)} model`, () => {
        open(name, callers(state.block).slice(1).map((index) => blocks()[index].name));
        byId("model-choice").querySelector("[aria-pressed=true]").focus();
      });
      choice.setAttribute("aria-pressed", name === state.model);
      return choice;
    }));
    for (const panel of document.querySelectorAll("[data-case]")) {
      panel.hidden = panel.dataset.case !== byId("case").value;
    }
    let block = 0;
    for (const name of names) {
      const next = callees(block).find((index) => blocks()[index].name === name);
      if (next === undefined) break;
      block = next;
    }
    zoom(block);
  }

  open(state.model);
  keepDrawn(icicle, drawIcicle);
  byId("case").onchange = () => open(state.model);
  icicle.on("plotly_icicleclick", ({ points: [point] }) => {
    const index = Number(point.id.slice(1));
    zoom(index === state.block ? (blocks()[index].parent ?? 0) : index);
    return false;
  });
  document.addEventListener("open-ledger", ({ detail: { index, model } }) => {
    if (!(index in ledgers)) return;
    byId("case").value = index;
    open(model);
    byId("ledger").scrollIntoView();
  });
}

if (document.getElementById("icicle")) {
  startExplorer(JSON.parse(document.getElementById("ledgers").textContent));
}
