// Lays out a small graph from left to right in layers, after Sugiyama, Tagawa and Toda.
//
// States take the even layers. An edge has a box in every layer that it crosses, and one of those holds its label, so
// no edge runs through a state or a label. A box reaches `above` and `below` its `y`.

const LAYER_GAP = 26;
const BOX_GAP = 12;
const SWEEPS = 8;

// The layer of each state. Edges that close a cycle point backwards; all others point forwards.
function assignLayers(states, edges) {
  const order = [];
  const seen = new Set();
  function visit(state) {
    if (seen.has(state)) return;
    seen.add(state);
    for (const edge of edges) if (edge.source === state) visit(edge.target);
    order.unshift(state);
  }
  states.forEach(visit);
  for (const state of order) state.layer = 0;
  for (const [position, state] of order.entries()) {
    for (const { source, target } of edges) {
      if (source === state && order.indexOf(target) > position) target.layer = Math.max(target.layer, state.layer + 2);
    }
  }
}

// Gives the edge its `chain`: the boxes from its left end to its right one.
function threadEdge(edge) {
  const [left, right] = [edge.source, edge.target].sort((a, b) => a.layer - b.layer);
  const labelLayer = edge.source.layer + (edge.source === left ? 1 : -1);
  edge.chain = [left];
  for (let layer = left.layer + 1; layer < right.layer; layer++) {
    edge.chain.push(Object.assign(layer === labelLayer ? edge.label : { width: 0, above: 2, below: 2 }, { layer }));
  }
  edge.chain.push(right);
}

// Puts each box as near to its `wish` as its neighbours allow. Boxes that collide move on as one block.
function stack(layer) {
  const blocks = [];
  let offset = 0;
  for (const box of layer) {
    box.offset = offset + box.above;
    offset = box.offset + box.below + BOX_GAP;
    let block = { boxes: [box], top: box.wish - box.offset };
    while (blocks.length && blocks.at(-1).top > block.top) {
      const boxes = [...blocks.pop().boxes, ...block.boxes];
      block = { boxes, top: mean(boxes.map((each) => each.wish - each.offset)) };
    }
    blocks.push(block);
  }
  for (const { boxes, top } of blocks) for (const box of boxes) box.y = top + box.offset;
}

function mean(numbers) {
  return numbers.reduce((sum, number) => sum + number, 0) / numbers.length;
}

// Sweeps to and fro, moving each box towards those it is joined to. That untangles the edges and straightens them.
function untangle(layers, edges) {
  const links = edges.flatMap(({ chain }) => chain.slice(1).map((box, index) => [chain[index], box]));
  for (let sweep = 0; sweep <= SWEEPS; sweep++) {
    const [near, far] = sweep % 2 ? [0, 1] : [1, 0];
    for (const layer of sweep % 2 ? [...layers].reverse() : layers) {
      for (const box of layer) {
        const neighbours = links.filter((link) => link[near] === box).map((link) => link[far].y);
        box.wish = neighbours.length ? mean(neighbours) : (box.y ?? 0);
      }
      stack(layer.sort((a, b) => a.wish - b.wish));
    }
  }
}

// Where a chain meets a state: chains on the same side fan out, so that their arrowheads stay apart.
function port(state, neighbour, edges) {
  const side = Math.sign(neighbour.layer - state.layer);
  const fan = edges
    .filter(({ chain }) => chain.at(side > 0 ? 0 : -1) === state)
    .map(({ chain }) => chain.at(side > 0 ? 1 : -2))
    .sort((a, b) => a.y - b.y);
  const spacing = Math.min(12, (2 * state.below - 10) / fan.length);
  return [state.x + (side * state.width) / 2, state.y + (fan.indexOf(neighbour) - (fan.length - 1) / 2) * spacing];
}

// Pairs of points: the edge is level between the two of a pair, and bends from one pair to the next.
function route(edge, edges, widths) {
  const { chain } = edge;
  const span = (box) => [box.x - widths[box.layer] / 2, box.x + widths[box.layer] / 2];
  const start = port(chain[0], chain[1], edges);
  const end = port(chain.at(-1), chain.at(-2), edges);
  const points = [
    start,
    [span(chain[0])[1], start[1]],
    ...chain.slice(1, -1).flatMap((box) => span(box).map((x) => [x, box.y])),
    [span(chain.at(-1))[0], end[1]],
    end,
  ];
  return chain[0] === edge.source ? points : points.reverse();
}

// Sets `x` and `y` of each state and label, and `points` of each edge; gives the bounds. No edge may be a loop.
function layOut(states, edges) {
  assignLayers(states, edges);
  edges.forEach(threadEdge);
  const boxes = [...new Set([...states, ...edges.flatMap((edge) => edge.chain)])];
  const layers = [];
  for (const box of boxes) (layers[box.layer] ??= []).push(box);
  untangle(layers, edges);

  // A state's `room` is its width and some more, so that an edge is level where its arrowhead is.
  const widths = layers.map((layer) => Math.max(...layer.map((box) => box.room ?? box.width)));
  let x = 0;
  for (const [index, layer] of layers.entries()) {
    for (const box of layer) box.x = x + widths[index] / 2;
    x += widths[index] + LAYER_GAP;
  }
  for (const edge of edges) edge.points = route(edge, edges, widths);
  return {
    right: x - LAYER_GAP,
    top: Math.min(...boxes.map((box) => box.y - box.above)),
    bottom: Math.max(...boxes.map((box) => box.y + box.below)),
  };
}
