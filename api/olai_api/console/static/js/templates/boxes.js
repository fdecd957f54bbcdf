// The arithmetic of a field's box: [x, y, width, height] in whole pixels, inside a blank of a given size.

const LEAST_SIDE = 4;

const within = (value, least, most) => Math.min(Math.max(Math.round(value), least), most);

export const moved = ([x, y, width, height], [right, down], [across, tall]) => [
  within(x + right, 0, across - width),
  within(y + down, 0, tall - height),
  width,
  height,
];

/** `grip` says which edge goes along, across and down: -1 the first, 1 the second, 0 neither. They may cross. */
export function resized(box, grip, shift, size) {
  const [[x, width], [y, height]] = [0, 1].map((axis) => {
    const edges = [box[axis], box[axis] + box[axis + 2]];
    if (grip[axis]) edges[(grip[axis] + 1) / 2] += shift[axis];
    const from = within(Math.min(...edges), 0, size[axis] - LEAST_SIDE);
    return [from, within(Math.max(...edges), from + LEAST_SIDE, size[axis]) - from];
  });
  return [x, y, width, height];
}

export const confined = (box, size) => resized(box, [0, 0], [0, 0], size);

export function cellsOf({ box: [x, y, width, height], cells }) {
  if (Array.isArray(cells)) return cells;
  return Array.from({ length: cells ?? 0 }, (_, place) => [x + (place * width) / cells, y, width / cells, height]);
}
