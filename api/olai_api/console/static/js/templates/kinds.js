// The kinds of field. The service says which settings each one has.

import { setup } from "../setup.js";

export const KINDS = {
  text: "Text",
  comb: "Comb of boxes",
  digits: "Digits",
  date: "Date",
  amount: "Amount",
  checkbox: "Check box",
  choice: "Choice",
  table: "Table",
  signature: "Signature",
  barcode: "Bar code",
};

export const LETTER_KINDS = {
  ...Object.fromEntries(["text", "digits", "date", "amount", "checkbox"].map((kind) => [kind, KINDS[kind]])),
  phone: "Phone number",
  email: "E-mail address",
  postcode: "Postcode",
  aadhaar: "Aadhaar number",
  card: "Card number",
  pan: "PAN",
  nic: "NIC number",
  ifsc: "IFSC",
  gstin: "GSTIN",
};

export const takes = ({ kind = "text" }, key) => setup.kindsWith[key]?.includes(kind) ?? true;

/** Makes a field fit the kind that it has just been given. */
export function conform(field) {
  for (const key of Object.keys(field)) if (!takes(field, key)) delete field[key];
  if (!["text", "comb"].includes(field.kind) && !field.charset?.includes("digits")) delete field.charset;
  if (field.kind === "table") Object.assign(field, { rows: 2, columns: [{ name: "column_1" }], ...field });
}
