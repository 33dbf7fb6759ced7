// Sorting and downloading. The tables read the same without it.
const equip = (holder, name = holder.id) => {
  const table = holder.querySelector("table");
  const body = table.tBodies[0];
  const headers = [...table.tHead.lastElementChild.cells];
  const button = (text, action) =>
    Object.assign(document.createElement("button"), { type: "button", textContent: text, onclick: action });

  const sort = (header, column) => {
    const sign = header.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    headers.forEach((other) => other.removeAttribute("aria-sort"));
    header.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    const compare = (a, b) => {
      const [p, q] = [a.dataset.order, b.dataset.order];
      if (p && q) return sign * (p - q);
      if (p || q) return p ? -1 : 1; // a gap stays last either way
      return sign * a.textContent.localeCompare(b.textContent, "en", { numeric: true });
    };
    body.append(...[...body.rows].sort((a, b) => compare(a.cells[column], b.cells[column])));
  };

  const download = () => {
    // As in the folder's tables, the ends of intervals get columns of their own.
    const hasEnds = headers.map((_, j) => [...body.rows].some((row) => row.cells[j].querySelector("small")));
    const field = (cell) => cell.dataset.order ?? quoted(cell.textContent.trim());
    const ends = (cell) => cell.querySelector("small")?.textContent.replace(/[(),]/g, "").split(" to ") ?? ["", ""];
    const quoted = (text) => {
      const inert = /^[=+@-]/.test(text) ? `'${text}` : text; // or a spreadsheet would run it
      return `"${inert.replaceAll('"', '""')}"`;
    };
    const groups = [...(table.querySelector(".groups")?.cells ?? [])].flatMap((th) => Array(th.colSpan).fill(th.textContent));
    const titles = headers.flatMap((header, j) =>
      (hasEnds[j] ? ["", " low", " high"] : [""]).map((end) => quoted(`${groups[j] ?? ""} ${header.textContent}${end}`.trim())));
    const rows = [...body.rows].map((row) => [...row.cells].flatMap((cell, j) => [field(cell), ...(hasEnds[j] ? ends(cell) : [])]));
    const lines = [titles, ...rows].map((fields) => fields.join(","));
    const file = new Blob(["\ufeff", lines.join("\r\n"), "\r\n"], { type: "text/csv" });
    const link = Object.assign(document.createElement("a"), { download: `${name}.csv` });
    link.href = URL.createObjectURL(file);
    link.click();
  };

  headers.forEach((header, column) => {
    if (header.textContent) header.replaceChildren(button(header.textContent, () => sort(header, column)));
  });
  holder.append(Object.assign(button(document.body.dataset.download ?? "CSV", download), { className: "download" }));
};
for (const holder of document.querySelectorAll(".table")) equip(holder);

// A figure's numbers come as CSV, and become a table when they are first opened.
for (const plotted of document.querySelectorAll(".plotted")) {
  const unfold = () => {
    const [text, table] = [plotted.querySelector("pre"), document.createElement("table")];
    const body = table.createTBody();
    let row = table.createTHead().insertRow();
    for (const [, quoted, bare, end] of text.textContent.matchAll(/(?:"((?:[^"]|"")*)"|([^,\n]*))(,|\n)/g)) {
      row ??= body.appendChild(document.createElement("tr"));
      const cell = row.appendChild(document.createElement(row.parentNode === body ? "td" : "th"));
      cell.textContent = bare ?? quoted.replaceAll('""', '"');
      if (bare && Number.isFinite(+bare)) cell.dataset.order = bare;
      if (end === "\n") row = null;
    }
    const holder = Object.assign(document.createElement("div"), { className: "table", tabIndex: 0 });
    holder.append(table);
    text.replaceWith(holder);
    equip(holder, plotted.dataset.name);
  };
  plotted.addEventListener("toggle", unfold, { once: true });
}
