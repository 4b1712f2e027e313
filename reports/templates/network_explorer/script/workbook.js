// Saves rows as an Excel workbook. Unlike a CSV file it says which cells are text, so that a spreadsheet
// neither runs "=1+1" nor makes a date of "3-4".

const XML = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>';
const SCHEMAS = "http://schemas.openxmlformats.org";
const SHEET_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml";

/** The format spells a control character as `_x0001_`, and so must spell out such an underscore too. */
function escaped(text) {
  const spelt = (letter) => `_x${letter.charCodeAt(0).toString(16).padStart(4, "0")}_`;
  const safe = text.replace(/_(?=x[\da-f]{4}_)|[^\P{Cc}\t\n]|[\ufffe\uffff]/giu, spelt);
  return safe.replace(/[&<>"]/g, (letter) => `&#${letter.charCodeAt(0)};`);
}

function cell(value) {
  if (value === null) return "<c/>";
  if (typeof value === "number") return `<c><v>${value}</v></c>`;
  return `<c t="inlineStr"><is><t xml:space="preserve">${escaped(value)}</t></is></c>`;
}

function filesOf(title, rows) {
  const relation = (type, target) =>
    `<Relationships xmlns="${SCHEMAS}/package/2006/relationships"><Relationship Id="r" ` +
    `Type="${SCHEMAS}/officeDocument/2006/relationships/${type}" Target="${target}"/></Relationships>`;
  const lines = rows.map((row) => `<row>${row.map(cell).join("")}</row>`).join("");
  return {
    "[Content_Types].xml":
      `<Types xmlns="${SCHEMAS}/package/2006/content-types">` +
      '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>' +
      `<Override PartName="/xl/workbook.xml" ContentType="${SHEET_TYPE}.sheet.main+xml"/>` +
      `<Override PartName="/xl/sheet.xml" ContentType="${SHEET_TYPE}.worksheet+xml"/></Types>`,
    "_rels/.rels": relation("officeDocument", "xl/workbook.xml"),
    "xl/_rels/workbook.xml.rels": relation("worksheet", "sheet.xml"),
    "xl/workbook.xml":
      `<workbook xmlns="${SCHEMAS}/spreadsheetml/2006/main" xmlns:r="${SCHEMAS}/officeDocument/2006/relationships">` +
      `<sheets><sheet name="${escaped(title)}" sheetId="1" r:id="r"/></sheets></workbook>`,
    "xl/sheet.xml":
      `<worksheet xmlns="${SCHEMAS}/spreadsheetml/2006/main"><sheetViews><sheetView workbookViewId="0">` +
      '<pane ySplit="1" topLeftCell="A2" state="frozen"/></sheetView></sheetViews>' +
      `<cols><col min="1" max="${rows[0].length}" width="20" customWidth="1"/></cols>` +
      `<sheetData>${lines}</sheetData></worksheet>`,
  };
}

const CRC_OF_BYTE = Uint32Array.from({ length: 256 }, (_, byte) => {
  let crc = byte;
  for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? 0xedb88320 ^ (crc >>> 1) : crc >>> 1;
  return crc;
});
const crc32 = (bytes) => ~bytes.reduce((crc, byte) => CRC_OF_BYTE[(crc ^ byte) & 255] ^ (crc >>> 8), -1);
const short = (number) => [number & 255, (number >>> 8) & 255];
const long = (number) => [...short(number), ...short(number >>> 16)];

/** The parts of a ZIP archive that holds these texts, uncompressed. */
function zipped(files) {
  const [parts, directory] = [[], []];
  let offset = 0;
  for (const [path, text] of Object.entries(files)) {
    const [name, bytes] = [path, XML + text].map((each) => new TextEncoder().encode(each));
    // The version needed, flags, method, time, date, checksum, both sizes, and the lengths of the name and extras.
    const facts = [20, 0, 0, 0, 33].flatMap(short);
    facts.push(...[crc32(bytes), bytes.length, bytes.length].flatMap(long), ...[name.length, 0].flatMap(short));
    const header = Uint8Array.of(...long(0x04034b50), ...facts, ...name);
    directory.push(...long(0x02014b50), ...short(20), ...facts, ...Array(10).fill(0), ...long(offset), ...name);
    parts.push(header, bytes);
    offset += header.length + bytes.length;
  }
  const count = short(Object.keys(files).length);
  const end = [...long(0x06054b50), ...long(0), ...count, ...count, ...long(directory.length), ...long(offset), 0, 0];
  return [...parts, Uint8Array.from([...directory, ...end])];
}

/** A cell is a number, a text or null. */
export function saveWorkbook(title, rows) {
  const href = URL.createObjectURL(new Blob(zipped(filesOf(title, rows)), { type: `${SHEET_TYPE}.sheet` }));
  Object.assign(document.createElement("a"), { href, download: `${title.toLowerCase()}.xlsx` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
