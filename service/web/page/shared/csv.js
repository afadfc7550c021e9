// CSV files that the page makes itself.

function cell(value) {
  if (value === null || value === undefined || value === false) return "";
  // A spreadsheet would run such text as a formula.
  const text = Number.isFinite(Number(value)) ? String(value) : value.replace(/^\s*[=+\-@]/, "'$&");
  return /[",;\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** The byte-order mark tells Excel that it is UTF-8. */
export const csvFile = (name, rows) =>
  new File(["\ufeff", ...rows.map((row) => `${row.map(cell).join()}\r\n`)], name, {
    type: "text/csv",
  });
