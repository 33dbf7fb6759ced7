// As much of TOML as a review uses. Comments, and the lines that are not edited, stay as typed.

class Mistake extends Error {
  constructor(line) {
    super(`line ${line}`);
    this.line = line;
  }
}

// The top of the file, a named table such as [verdicts], or one item.
class Table {
  constructor(header = "") {
    this.header = header; // its [[items]] line, with the comments above it
    this.entries = new Map();
  }

  get(key, fallback = "") {
    return this.entries.get(key)?.value ?? fallback;
  }

  set(key, value, source = literal(value)) {
    const around = this.entries.get(key) ?? { before: `${key} = `, after: "\n" };
    this.entries.set(key, { ...around, value, source });
  }

  toString() {
    const lines = [...this.entries.values()].map((entry) => entry.before + entry.source + entry.after);
    return this.header + lines.join("");
  }
}

function literal(value) {
  if (Array.isArray(value)) return `[${value.map(literal).join(", ")}]`;
  if (typeof value !== "string") return String(value);
  const escaped = (line) =>
    JSON.stringify(line.replace(/\p{Surrogate}/gu, "\ufffd"))
      .slice(1, -1)
      .replaceAll("\x7f", "\\u007f")
      .replaceAll("\ufeff", "\\ufeff");
  const lines = value.split("\n").map(escaped);
  return lines.length > 1 ? `"""\n${lines.join("\n")}"""` : `"${lines[0]}"`;
}

const ESCAPES = { b: "\b", t: "\t", n: "\n", f: "\f", r: "\r", '"': '"', "\\": "\\" };
const BLANKS = /(?:\s|#.*)*/y;
const KEY = /((?:(?:[\w-]+|"[^"\n]*"|'[^'\n]*')[ \t]*(?:\.[ \t]*|(?==)))+)=[ \t]*/y;
const LINE_END = /[ \t]*(?:#.*)?\n/y;

function parseReview(typed) {
  const text = typed.replace(/\r\n?/g, "\n").replace(/\n?$/, "\n");
  let at = 0;
  const fail = (place = at) => {
    throw new Mistake(text.slice(0, place).split("\n").length);
  };
  const take = (pattern) => {
    pattern.lastIndex = at;
    const match = pattern.exec(text);
    if (match) at = pattern.lastIndex;
    return match;
  };

  const unescaped = (body, start) =>
    body.replace(/\\(?:[ \t]*\n\s*|u(\p{AHex}{4})|U(\p{AHex}{8})|([^]))/gu, (_, short, long, letter) => {
      if (letter) return ESCAPES[letter] ?? fail(start);
      const code = parseInt(short ?? long, 16);
      return code > 0x10ffff ? fail(start) : Number.isNaN(code) ? "" : String.fromCodePoint(code);
    });

  const readKey = () => (take(KEY)?.[1] ?? fail()).replace(/["' \t]/g, "");

  const readUpTo = (end, readOne) => {
    const values = [];
    for (take(BLANKS); !take(end); take(BLANKS)) {
      values.push(readOne());
      take(BLANKS);
      if (!take(/,|(?=[\]}])/y)) fail();
    }
    return values;
  };

  const readValue = () => {
    const start = at;
    const basic = take(/"""\n?((?:\\[^]|[^\\])*?"{0,2})"""(?!")/y) ?? take(/"((?:\\.|[^"\\\n])*)"/y);
    if (basic) return unescaped(basic[1], start);
    const verbatim = take(/'''\n?([^]*?'{0,2})'''(?!')/y) ?? take(/'([^'\n]*)'/y);
    if (verbatim) return verbatim[1];
    if (take(/\[/y)) return readUpTo(/\]/y, readValue);
    if (take(/\{/y)) return Object.fromEntries(readUpTo(/\}/y, () => [readKey(), readValue()]));
    const bare = take(/true|false|\d{4}-\d\d-\d\d(?:[T ]\d[\d:.Z+-]*)?|[+-]?\d[\d_.eE+-]*/y)?.[0] ?? fail();
    return { true: true, false: false }[bare] ?? bare;
  };

  const [top, named, items] = [new Table(), [], []];
  let table = top;
  for (;;) {
    const start = at;
    take(BLANKS);
    if (at === text.length) return { top, named, items, tail: text.slice(start) };
    const header = take(/(\[\[[ \t]*items[ \t]*\]\])|\[[ \t]*verdicts[ \t]*\]/y);
    if (header) {
      if (!take(LINE_END)) fail();
      table = new Table(text.slice(start, at));
      (header[1] ? items : named).push(table);
      continue;
    }
    const key = readKey();
    if (table.entries.has(key)) fail();
    const valueStart = at;
    const value = readValue();
    const source = text.slice(valueStart, at);
    const after = take(LINE_END)?.[0] ?? fail();
    let before = text.slice(start, valueStart);
    // An empty list of items is made a comment, as [[items]] could not follow it.
    if (key === "items" && value.length) fail(valueStart);
    if (key === "items") before = before.replace(/.*$/, "# $&");
    table.entries.set(key, { before, value, source, after });
  }
}

function reviewText({ top, named, items, tail }) {
  return top + named.join("") + items.join("") + tail;
}

// Notepad saves UTF-8, UTF-16 or the Windows code page.
function decoded(bytes) {
  const wide = { "255,254": "utf-16le", "254,255": "utf-16be" }[bytes.slice(0, 2).join()];
  try {
    return new TextDecoder(wide ?? "utf-8", { fatal: !wide }).decode(bytes);
  } catch {
    return new TextDecoder("windows-1252").decode(bytes);
  }
}
