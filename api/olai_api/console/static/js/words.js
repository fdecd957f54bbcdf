// Values, as people read them.

const NAMES = {
  csv: "CSV",
  json: "JSON",
  jsonl: "JSON lines",
  xlsx: "Excel workbook",
  page: "PAGE XML",
  alto: "ALTO XML",
  hocr: "hOCR",
  pdf: "Searchable PDF",
  pdfa: "PDF/A, for archives",
  "tables-csv": "Tables as CSV",
  "tables-xlsx": "Tables as Excel workbook",
  text: "Plain text",
};

const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/** A code such as `blank_page`, in words. */
export const label = (code) => capital(code.replaceAll(/[_-]/g, " "));

export const formatName = (format) => NAMES[format] ?? label(format);

export const sentence = (text) => capital(text) + (/[.!?]$/.test(text) ? "" : ".");

export const number = (value) => value.toLocaleString("en");

export const count = (value, one, many = `${one}s`) => `${number(value)} ${value === 1 ? one : many}`;

export const rate = (part, whole) => (whole ? `${Number(((100 * part) / whole).toFixed(1))}%` : "–");

/** Rounded down, so that it never shows more certainty than there is. */
export const percent = (share) => `${Math.floor(100 * share + 1e-9) || (share ? "<1" : 0)}%`;

export function bytes(size) {
  if (size < 1e3) return `${size} B`;
  return size < 1e6 ? `${Math.round(size / 1e3)} kB` : `${(size / 1e6).toFixed(1)} MB`;
}

export function moment(iso) {
  const date = new Date(iso);
  const day = date.toDateString() === new Date().toDateString() ? {} : { dateStyle: "medium" };
  return date.toLocaleString(undefined, { ...day, timeStyle: "short" });
}

export const stem = (filename) => filename.replace(/(?<=.)\.[^.]*$/, "");
