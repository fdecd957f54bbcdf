// The arithmetic of a field's box: [x, y, width, height] in whole pixels, inside a blank of a given size.

const LEAST_SIDE = 4;

const clamped = (value, least, most) => Math.min(Math.max(Math.round(value), least), most);

export const moved = ([x, y, width, height], [right, down], [across, tall]) => [
  clamped(x + right, 0, across - width),
  clamped(y + down, 0, tall - height),
  width,
  height,
];

/** `grip` says which edge goes along, across and down: -1 the first, 1 the second, 0 neither. They may cross. */
export function resized(box, grip, shift, size) {
  const [[x, width], [y, height]] = [0, 1].map((axis) => {
    const edges = [box[axis], box[axis] + box[axis + 2]];
    if (grip[axis]) edges[(grip[axis] + 1) / 2] += shift[axis];
    const from = clamped(Math.min(...edges), 0, size[axis] - LEAST_SIDE);
    return [from, clamped(Math.max(...edges), from + LEAST_SIDE, size[axis]) - from];
  });
  return [x, y, width, height];
}

export const confined = (box, size) => resized(box, [0, 0], [0, 0], size);

export function around(boxes) {
  const [x, y] = [0, 1].map((axis) => Math.min(...boxes.map((box) => box[axis])));
  const [right, bottom] = [0, 1].map((axis) => Math.max(...boxes.map((box) => box[axis] + box[axis + 2])));
  return [x, y, right - x, bottom - y];
}

/** Whether the point is inside the box, by more than `margin`. A small box keeps its middle half. */
export const within = (box, point, margin = 0) =>
  [0, 1].every((axis) => {
    const rim = Math.min(margin, box[axis + 2] / 4);
    return point[axis] >= box[axis] + rim && point[axis] <= box[axis] + box[axis + 2] - rim;
  });

export const middle = ([x, y, width, height]) => [x + width / 2, y + height / 2];

/** Where a box goes when the one that holds it goes `from` one place `to` another. */
export function carried([x, y, width, height], from, to) {
  const [across, down] = [to[2] / from[2], to[3] / from[3]];
  return [to[0] + (x - from[0]) * across, to[1] + (y - from[1]) * down, width * across, height * down];
}

/** The boxes inside a field: a comb's or a table's cells, or a choice's options. */
export function cellsOf({ box: [x, y, width, height], cells, options, rows = 1, columns }) {
  if (options) return options.map(({ box }) => box);
  if (Array.isArray(cells)) return cells;
  const shares = columns?.map((column) => column.width ?? 1) ?? Array(cells ?? 0).fill(1);
  const unit = width / shares.reduce((sum, share) => sum + share, 0);
  let left = x;
  return shares.flatMap((share) => {
    const start = left;
    left += share * unit;
    return Array.from({ length: rows }, (_, row) => [start, y + (row * height) / rows, share * unit, height / rows]);
  });
}
