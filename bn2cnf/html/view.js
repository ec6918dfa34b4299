// Moving about the drawing: zooming, dragging, searching, and the view of one node among its neighbours.
// The drawing lies in a box that scrolls, so the wheel, the arrow keys and touch all move it as they would any page.

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const box = byId("box"), graph = byId("graph"), search = byId("search");
const cards = [...graph.querySelectorAll(".node")], lines = [...graph.querySelectorAll(".arc, .link")];
const nameOf = (node) => cards[node].querySelector("title").textContent;
const whole = { viewBox: graph.getAttribute("viewBox"), places: cards.map((card) => card.getAttribute("transform")) };
const sizes = cards.map((card) => {
  const { width, height } = card.querySelector(".frame");
  return { width: width.baseVal.value, height: height.baseVal.value };
});
// Below FAR no text can be read. A press that moves less than SLIP pixels is a click.
const FAR = 0.28, CLOSEST = 4, STEP = 1.4, SLIP = 4, GAP = 24, DROP = 60;
let scale = 1, isFitted = true, selected = -1, isNarrowed = false, matches = [], current = 0;

// Strings given to `append` become text, never markup.
function element(name, ...children) {
  const made = document.createElement(name);
  for (const child of children) made.append(child);
  return made;
}

function setScale(wanted) {
  const { width, height } = graph.viewBox.baseVal;
  scale = wanted;
  isFitted = false;
  graph.setAttribute("width", width * scale);
  graph.setAttribute("height", height * scale);
  graph.classList.toggle("far", scale < FAR);
}

function fittingScale() {
  const { width, height } = graph.viewBox.baseVal;
  // A notebook's frame may have no size yet.
  return Math.min(Math.max(box.offsetWidth - 2, 1) / width, Math.max(box.offsetHeight - 2, 1) / height, 1.3);
}

function fit() {
  setScale(fittingScale());
  isFitted = true;
}

// The point of the drawing that lies at (x, y) in the window stays there.
function zoom(factor, x = box.offsetLeft + box.clientWidth / 2, y = box.offsetTop + box.clientHeight / 2) {
  const before = graph.getBoundingClientRect(), old = scale;
  setScale(Math.min(Math.max(scale * factor, fittingScale()), CLOSEST));
  const after = graph.getBoundingClientRect(), ratio = scale / old;
  box.scrollBy(after.left + (x - before.left) * ratio - x, after.top + (y - before.top) * ratio - y);
}

function select(node) {
  const hasMoved = node !== selected;
  selected = node;
  cards.forEach((card, i) => card.classList.toggle("selected", i === node));
  for (const line of lines) line.classList.toggle("near", +line.dataset.from === node || +line.dataset.to === node);
  byId("neighbours").disabled = node < 0;
  if (isNarrowed && hasMoved) narrow(node >= 0);
  dispatchEvent(new Event("selected"));
}

function show(node) {
  select(node);
  if (!isNarrowed) setScale(Math.max(scale, Math.min(1, box.clientWidth / (sizes[node].width + GAP))));
  const card = cards[node].getBoundingClientRect(), frame = box.getBoundingClientRect();
  const above = Math.max(GAP, (frame.height - card.height) / 2);
  box.scrollBy(card.left + card.width / 2 - frame.left - frame.width / 2, card.top - frame.top - above);
}

// Returns the nodes that have a line to a vertex, or from it. Lines to a factor's square lead on to its other nodes.
function neighbours(vertex, from, to) {
  const found = lines.filter((line) => +line.dataset[from] === vertex).map((line) => +line.dataset[to]);
  return [...new Set(found.flatMap((other) => (other < cards.length ? other : neighbours(other, "to", "from"))))];
}

// In a wide drawing a node's neighbours can lie far apart, so this view gathers them round it and hides the rest.
function narrow(isOn) {
  isNarrowed = isOn;
  graph.classList.toggle("narrowed", isOn);
  byId("neighbours").setAttribute("aria-pressed", isOn);
  byId("close-lines").replaceChildren();
  graph.setAttribute("viewBox", whole.viewBox);
  cards.forEach((card, node) => card.setAttribute("transform", whole.places[node]));
  cards.forEach((card) => card.classList.remove("close"));
  if (!isOn) return selected < 0 ? fit() : show(selected);

  const above = neighbours(selected, "to", "from");
  const below = neighbours(selected, "from", "to").filter((node) => node !== selected && !above.includes(node));
  const rows = [above, [selected], below].filter((row) => row.length), places = new Map();
  const breadthOf = (row) => row.reduce((sum, node) => sum + sizes[node].width + GAP, GAP);
  const breadth = Math.max(...rows.map(breadthOf));
  let y = GAP;
  for (const row of rows) {
    let x = (breadth - breadthOf(row)) / 2 + GAP;
    const tallest = Math.max(...row.map((node) => sizes[node].height));
    for (const node of row) {
      const top = row === above ? y + tallest - sizes[node].height : y;
      places.set(node, { x: x + sizes[node].width / 2, top, bottom: top + sizes[node].height });
      cards[node].setAttribute("transform", `translate(${x} ${top})`);
      cards[node].classList.add("close");
      x += sizes[node].width + GAP;
    }
    y += tallest + DROP;
  }
  for (const [a, b] of [...above.map((node) => [node, selected]), ...below.map((node) => [selected, node])]) {
    const [from, to] = [places.get(a), places.get(b)], middle = (from.bottom + to.top) / 2;
    const isArc = lines.some((line) => line.matches(`.arc[data-from="${a}"][data-to="${b}"]`));
    const curve = `M${from.x} ${from.bottom}C${from.x} ${middle} ${to.x} ${middle} ${to.x} ${to.top - 8}v7`;
    const path = byId("close-lines").appendChild(document.createElementNS(graph.namespaceURI, "path"));
    path.setAttribute("d", curve + (isArc ? "m-3.5 -6l3.5 6l3.5 -6" : ""));
  }
  graph.setAttribute("viewBox", `0 0 ${breadth} ${y - DROP + GAP}`);
  setScale(Math.min(Math.max(fittingScale(), 0.75), 1));
  show(selected);
}

function visit(step) {
  current = (current + step + matches.length) % matches.length;
  byId("found").textContent = `${current + 1} of ${matches.length}`;
  show(matches[current]);
}

search.addEventListener("input", () => {
  const wanted = search.value.trim().toLowerCase(), names = cards.map((_, node) => nameOf(node).toLowerCase());
  const isMatch = names.map((name) => wanted !== "" && name.includes(wanted));
  matches = [...names.keys()].filter((i) => isMatch[i]).sort((a, b) => (names[b] === wanted) - (names[a] === wanted));
  cards.forEach((card, i) => card.classList.toggle("match", isMatch[i]));
  byId("found").textContent = wanted ? "no match" : "";
  current = 0;
  if (matches.length) visit(0);
});
search.addEventListener("keydown", (event) => {
  if (event.key === "Enter" && matches.length) visit(event.shiftKey ? -1 : 1);
  if (event.key === "ArrowDown" && selected >= 0) {
    event.preventDefault();
    (cards[selected].querySelector("[tabindex]") ?? box).focus();
  }
});

box.addEventListener("wheel", (event) => {
  if (!event.ctrlKey && !event.metaKey) return;
  event.preventDefault();
  zoom(Math.exp((-event.deltaY * (event.deltaMode ? 30 : 1)) / 400), event.clientX, event.clientY);
}, { passive: false });

// Once the box has captured the pointer, the click that ends a drag goes to it and not to a card.
let wasDragged = false;
box.addEventListener("pointerdown", (press) => {
  wasDragged = false;
  if (press.button || press.pointerType !== "mouse" || !graph.contains(press.target)) return;
  const { scrollLeft, scrollTop } = box;
  box.onpointermove = (move) => {
    const dx = move.clientX - press.clientX, dy = move.clientY - press.clientY;
    if (!move.buttons) return void (box.onpointermove = null);
    if (!wasDragged && Math.hypot(dx, dy) <= SLIP) return;
    wasDragged = true;
    box.setPointerCapture(press.pointerId);
    box.scrollTo(scrollLeft - dx, scrollTop - dy);
  };
});
box.addEventListener("pointerup", () => (box.onpointermove = null));
box.addEventListener("click", (event) => {
  const card = event.target.closest(".node");
  if (wasDragged || (!card && isNarrowed)) return;
  if (card && scale < FAR && !event.target.closest("[role=button]")) show(+card.dataset.node);
  else select(card ? +card.dataset.node : -1);
});
graph.addEventListener("focusin", (event) => {
  const card = event.target.closest(".node");
  if (!card || isNarrowed || !event.target.matches(":focus-visible")) return;
  if (scale < FAR) show(+card.dataset.node);
  else select(+card.dataset.node);
});

const KEYS = {
  "+": () => zoom(STEP),
  "=": () => zoom(STEP),
  "-": () => zoom(1 / STEP),
  0: fit,
  "/": () => search.select(),
  n: () => selected >= 0 && narrow(!isNarrowed),
};
addEventListener("keydown", (event) => {
  if (event.target.closest("input, textarea") || event.ctrlKey || event.metaKey || event.altKey) return;
  if (!Object.hasOwn(KEYS, event.key)) return;
  event.preventDefault();
  KEYS[event.key]();
});
Object.entries({ in: "+", out: "-", fit: 0, neighbours: "n" }).forEach(([id, key]) => (byId(id).onclick = KEYS[key]));
document.querySelector("aside").addEventListener("click", ({ target }) => {
  if (target.dataset.show) show(+target.dataset.show);
});
addEventListener("resize", () => isFitted && fit());

// The room for each text was estimated without knowing the reader's font. A text that is too wide is squeezed.
const isTooWide = (text) => text.getComputedTextLength() > text.dataset.room;
for (const text of [...graph.querySelectorAll("[data-room]")].filter(isTooWide)) {
  text.setAttribute("textLength", text.dataset.room);
  text.setAttribute("lengthAdjust", "spacingAndGlyphs");
}
fit();
