// Rows of the draft, such as stops or doors, as a grid that is used like a spreadsheet.

import { fill, html } from "../shared/dom.js";
import { asText, control, findControl, labelOf, pathOf, place } from "./controls.js";
import { arrange, edit, enter, valueAt } from "./draft.js";

/**
 * A grid for the rows at `path`. Each of the `columns` is a field with its `path` within a row.
 * A spare row at the end becomes a real one when something is entered in it.
 *
 * `onRow(index)` is told the row that has the focus, and `onPaste(text, put)` is given pasted text
 * of several cells, to call `put(rows)` with. `result` is the header of a last, read-only column.
 */
export function grid({ path, columns, noun, row = 0, onRow = () => {}, onPaste, result }) {
  const body = html("tbody", {});
  const rows = [];
  const count = () => valueAt(path)?.length ?? 0;
  const cellPath = (index, column) => [...path, index, ...columns[column].path];
  let [current, currentColumn] = [row, 0];

  function addRow(index) {
    const cell = (column, at) =>
      html(
        "td",
        { class: column.kind },
        control(column, cellPath(index, at), {
          "aria-label": `${labelOf(column)}, row ${index + 1}`,
          placeholder: "",
          tabindex: -1,
        }),
      );
    rows.push(
      html(
        "tr",
        { "data-place": place([...path, index]) },
        html("th", { scope: "row" }),
        columns.map(cell),
        result && html("td", { class: "outcome" }),
      ),
    );
    body.append(rows[index]);
  }

  /** Number the rows, and add a spare one if the last has been used. */
  function sync() {
    while (rows.length <= count()) addRow(rows.length);
    rows.forEach(({ cells: [head, first] }, index) => {
      const number = index < count() ? String(index + 1) : "+";
      if (head.textContent !== number) head.textContent = number;
      if (first.firstChild.placeholder || index === count()) {
        first.firstChild.placeholder = index === count() ? `New ${noun}` : "";
      }
    });
    mark(Math.min(current, count()));
  }

  // Only one row is in the tab order, so that Tab leaves a long grid as soon as a short one.
  function mark(index) {
    for (const [at, active] of [
      [current, false],
      [index, true],
    ]) {
      rows[at]?.classList.toggle("current", active);
      for (const one of rows[at]?.querySelectorAll("input, select") ?? []) {
        one.tabIndex = active ? 0 : -1;
      }
    }
    current = index;
    const real = index < count();
    [up.disabled, down.disabled] = [!real || index === 0, index >= count() - 1];
    insert.disabled = remove.disabled = !real;
  }

  function focus(index, column) {
    // From the document, since an edit of the rows replaces this grid.
    const cell = columns[column] && findControl(document, cellPath(index, column));
    cell?.focus();
    cell?.select?.();
  }

  function reorder(change, focusOn) {
    const order = [...Array(count()).keys()];
    change(order);
    edit((document) => arrange(document, path, order));
    focus(focusOn, currentColumn);
  }

  const move = (step) =>
    reorder(
      (order) => order.splice(current + step, 0, ...order.splice(current, 1)),
      current + step,
    );
  const button = (label, keys, onclick) =>
    html("button", { type: "button", title: keys, "aria-keyshortcuts": keys, onclick }, label);
  const insert = button("Insert above", "Control+Enter", () =>
    reorder((order) => order.splice(current, 0, null), current),
  );
  const up = button("Move up", "Control+ArrowUp", () => move(-1));
  const down = button("Move down", "Control+ArrowDown", () => move(1));
  const remove = button(`Remove ${noun}`, "Control+Delete", () =>
    reorder((order) => order.splice(current, 1), Math.max(0, Math.min(current, count() - 2))),
  );

  function put(cells, top, left) {
    edit((document) => {
      cells.forEach((texts, down) =>
        texts.forEach((text, across) => enter(document, cellPath(top + down, left + across), text)),
      );
    });
    focus(top, left);
  }

  body.addEventListener("focusin", ({ target }) => {
    if (!pathOf(target)) return;
    currentColumn = target.parentElement.cellIndex - 1;
    mark(pathOf(target)[path.length]);
    onRow(current);
  });
  body.addEventListener("click", ({ target }) => {
    const index = rows.indexOf(target.closest("tr"));
    if (index >= 0 && !target.closest("input, select")) focus(index, 0);
  });
  body.addEventListener("keydown", (event) => {
    const { key, target, shiftKey } = event;
    if (event.altKey || event.isComposing) return;
    if (event.ctrlKey || event.metaKey) {
      const action = { Enter: insert, ArrowUp: up, ArrowDown: down, Delete: remove }[key];
      if (!action) return;
      action.click();
    } else {
      // Sideways only from the edge of the text, or while all of it is selected.
      const atStart = !target.selectionStart && !shiftKey;
      const atEnd = (target.selectionEnd ?? Infinity) >= target.value.length && !shiftKey;
      const step = {
        Enter: [shiftKey ? -1 : 1, 0],
        ArrowDown: [1, 0],
        ArrowUp: [-1, 0],
        ArrowLeft: atStart && [0, -1],
        ArrowRight: atEnd && [0, 1],
      }[key];
      if (!step) return;
      focus(current + step[0], currentColumn + step[1]);
    }
    event.preventDefault();
  });
  body.addEventListener("paste", (event) => {
    const text = event.clipboardData.getData("text/plain");
    if (!/[\t\r\n]/.test(text.replace(/[\r\n]+$/, ""))) return;
    event.preventDefault();
    const [top, left] = [current, currentColumn];
    onPaste(text, { room: columns.length - left, put: (cells) => put(cells, top, left) });
  });

  const header = (column) =>
    html("th", { scope: "col", class: column.kind, title: column.help }, labelOf(column));
  const head = html(
    "tr",
    {},
    html("td", {}),
    columns.map(header),
    result && html("th", { scope: "col", class: "outcome" }, result),
  );
  sync();
  return {
    table: html("div", { class: "sheet" }, html("table", {}, html("thead", {}, head), body)),
    buttons: [insert, up, down, remove],
    sync,
    /** Fill the last column with `content(index)`. */
    showResults: (content) => rows.forEach((one, at) => fill(one.lastChild, content(at))),
  };
}

/** The fields that fit a cell, as columns. Those of a group follow with its label before theirs. */
export function columnsOf(fields, within = []) {
  return fields.flatMap((field) => {
    const path = [...within, field.key];
    if (field.kind !== "group")
      return ["rows", "matrix"].includes(field.kind) ? [] : [{ ...field, path }];
    return columnsOf(field.fields, path).map((column) => ({
      ...column,
      label: `${field.label} ${column.label.toLowerCase()}`,
    }));
  });
}

/** Whether any of the rows has a value of its own in this column. */
export const inUse = (rows, column) =>
  rows.some(
    (row) =>
      !["", asText(column.default, column)].includes(asText(valueAt(column.path, row), column)),
  );
