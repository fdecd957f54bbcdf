// Line icons on a grid of 20. They decorate: whatever holds one has a name of its own.

import { svg } from "./dom.js";

const PATHS = {
  alert: "M10 3 2.5 16.5h15zM10 8.5v3.5M10 14.3v.1",
  check: "m4 10.5 4 4 8-9",
  clock: "M10 3a7 7 0 1 0 0 14 7 7 0 0 0 0-14zM10 6.5V10l2.5 1.5",
  close: "m5 5 10 10M15 5 5 15",
  download: "M10 3v10M6 9l4 4 4-4M4 16.5h12",
  fit: "M3.5 7.5v-4h4M12.5 3.5h4v4M16.5 12.5v4h-4M7.5 16.5h-4v-4",
  left: "m12 4.5-5.5 5.5 5.5 5.5",
  minus: "M4.5 10h11",
  page: "M5 3h6.5L15 6.5V17H5zM11.5 3v3.5H15",
  plus: "M4.5 10h11M10 4.5v11",
  retry: "M16 10a6 6 0 1 1-2-4.5M14.5 2.5V6H11",
  right: "m8 4.5 5.5 5.5L8 15.5",
  spin: "M17 10a7 7 0 1 1-7-7",
  stop: "M10 3a7 7 0 1 0 0 14 7 7 0 0 0 0-14zM5 15 15 5",
  trash: "M4 6h12M8 6V3.5h4V6M5.5 6l.8 10.5h7.4L14.5 6",
  upload: "M10 13V3M6 7l4-4 4 4M4 16.5h12",
};

export const icon = (name) =>
  svg(`svg.icon.icon-${name}`, { viewBox: "0 0 20 20", "aria-hidden": true }, svg("path", { d: PATHS[name] }));
