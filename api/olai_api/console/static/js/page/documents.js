// The documents that a job's pages make, each with its download and its deletion.

import { link, pagePath, path } from "../address.js";
import { call, get, getFile } from "../api.js";
import { may } from "../caller.js";
import { refresh } from "../router.js";
import { setup } from "../setup.js";
import { confirmed, modal } from "../ui/confirm.js";
import { button, field, iconButton, select, table, verbatim } from "../ui/controls.js";
import { fill, h, newId } from "../ui/dom.js";
import { save } from "../ui/files.js";
import { notify } from "../ui/notices.js";
import { formatName, stem } from "../words.js";

/** The list is fetched only when it is opened, since the service makes it from every page's result. */
export function documentsButton({ id, filename }) {
  return button("Documents", async () => {
    const { documents } = await get(path`/jobs/${id}/documents`);
    const format = select(
      setup.formats.map((name) => [name, formatName(name)]),
      "pdf",
    );
    const mask = h("input", { ...verbatim, placeholder: "aadhaar, phone" });
    const fault = h("p.fault", { role: "alert" }); // A notice would lie behind the dialog.
    const reporting = (action) => () => {
      fill(fault);
      return action().catch((error) => fill(fault, error.message));
    };
    const title = h("h2", { id: newId() }, "Documents");
    const dialog = h(
      "dialog.card.documents",
      { "aria-labelledby": title.id },
      title,
      h("div.options", field("Format", format), field("Black out", mask)),
      table("Documents", ["Number", "Kind", "Pages", "Needs review", ""], h("tbody", documents.map(row))),
      fault,
      h(
        "div.row",
        button("Close", () => dialog.close()),
      ),
    );
    modal(dialog);

    function row({ number, template, pages, needs_review }) {
      const address = path`/jobs/${id}/documents/${number}`;
      const download = async () => {
        const file = await getFile(address, { query: { format: format.value, mask: mask.value.trim() || null } });
        save(
          file,
          file.name.replace(id, () => stem(filename) || id),
        );
      };
      const erase = async () => {
        const last = documents.length === 1;
        const loss = last ? "It is the last, so its whole job is erased" : "Its pages are erased, also from the scan,";
        if (!(await confirmed(`Delete document ${number}?`, `${loss} for good.`, "Delete"))) return;
        await call("DELETE", address);
        notify(`Deleted document ${number}.`);
        dialog.close();
        const other = documents.find((one) => one.number !== number);
        show(link(other ? pagePath(id, other.pages[0]) : "/jobs"));
      };
      const links = pages.map((page) => h("a", { href: link(pagePath(id, page)) }, page));
      return h(
        "tr",
        h("td", number),
        h("td", h("bdi", template || "Other")),
        h("td", h("div.row", links)),
        h("td", needs_review ? "Yes" : "No"),
        h(
          "td",
          h(
            "div.row",
            iconButton("download", `Download document ${number}`, reporting(download)),
            may("admin") && iconButton("trash", `Delete document ${number}`, reporting(erase)),
          ),
        ),
      );
    }
  });
}

const show = (address) => (location.hash === address ? refresh() : location.replace(address));
