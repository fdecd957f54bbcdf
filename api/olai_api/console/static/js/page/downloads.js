// A job's result in every format, and its crops, each named after the scan.

import { path } from "../address.js";
import { getFile } from "../api.js";
import { setup } from "../setup.js";
import { save } from "../ui/files.js";
import { downloadMenu } from "../ui/menu.js";
import { formatName, stem } from "../words.js";

export function downloads({ id, filename }) {
  const download = (address, query) => async () => {
    const file = await getFile(address, { query });
    save(
      file,
      file.name.replace(id, () => stem(filename) || id),
    );
  };
  return downloadMenu("Download", [
    ...setup.formats.map((format) => [formatName(format), download(path`/jobs/${id}/result`, { format })]),
    ["Crops and labels", download(path`/jobs/${id}/crops.zip`)],
  ]);
}
