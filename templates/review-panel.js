// The review panel. Its words are in review-panel.html.
const part = (name) => document.getElementById(`review-${name}`);
const issued = JSON.parse(part("data").textContent);
const raisedNow = new Map(parseReview(issued.toml).items.map((item) => [item.get("id"), item]));
const sectionBoxes = [...part("sections").querySelectorAll("input")];
const lineBoxes = [...(part("lines")?.querySelectorAll("select") ?? [])];
const DEFAULTS = { conclusion: "open", status: "open" };
const LISTS = ["reviewers", "trade_secret_factors", "trade_secret_words"];
let review = parseReview(issued.toml);
let savedText = reviewText(review);

const isUnsaved = () => reviewText(review) !== savedText;
const itemOf = (id) => review.items.find((item) => item.get("id") === id);
const fields = (holder) => holder.querySelectorAll("[name]");

function say(element, key, values = {}) {
  const words = element.dataset[key] ?? "";
  const text = words.replace(/\{(\w+)\}/g, (_, name) => values[name]);
  if (element.textContent !== text) element.textContent = text; // or a screen reader repeats it
}

function show(table, holder) {
  for (const field of fields(holder)) {
    const usualKind = raisedNow.get(table.get("id"))?.get("kind") ?? "issue";
    const value = table.get(field.name, field.name === "kind" ? usualKind : DEFAULTS[field.name]);
    if (field.type === "checkbox") field.checked = value === true;
    else field.value = Array.isArray(value) ? value.join("\n") : value;
    field.oninput = () => {
      store(table, field);
      refresh();
    };
  }
}

function store(table, field) {
  if (field.type === "checkbox") table.set(field.name, field.checked);
  else if (LISTS.includes(field.name)) table.set(field.name, field.value.split("\n").filter((n) => n.trim()));
  else table.set(field.name, field.value);
  // A status that is set here is set on the evidence that this page shows.
  const current = raisedNow.get(table.get("id"));
  if (field.name === "status" && current?.get("fingerprint")) table.set("fingerprint", current.get("fingerprint"));
}

function caution(item) {
  const current = raisedNow.get(item.get("id"));
  const status = item.get("status", "open");
  const overrules = status === "accepted" || status === "dismissed";
  const seen = item.get("fingerprint");
  if (current?.get("no_longer_raised")) return "gone";
  if (status === "open" && item.get("needs_another_look")) return "changed";
  if (status === "open") return current?.get("not_checked") ? "unchecked" : "";
  if (overrules && current && seen && seen !== current.get("fingerprint")) return "changed";
  if (!issued.errors.includes(item.get("id"))) return "";
  if (!overrules) return current?.get("not_checked") ? "unchecked" : "resolved";
  return String(item.get("note")).trim() ? "" : "noteless";
}

function isOpenDeficiency(item) {
  return item.get("kind") === "deficiency" && item.get("status", "open") === "open" && caution(item) !== "gone";
}

function refresh() {
  const holders = part("items").children;
  review.items.forEach((item, place) => say(holders[place].querySelector(".caution"), caution(item)));
  const lifted = review.items.filter((item) => item.get("status", "open") !== "open" && !caution(item));
  const open = issued.errors.filter((id) => !lifted.some((item) => item.get("id") === id));
  const deficient = review.items.filter(isOpenDeficiency).map((item) => item.get("id"));
  const [key, ids] = open.length ? ["refused", open] : ["deficient", deficient];
  const isSaid = review.top.get("conclusion") === "verified" && ids.length;
  say(part("top").querySelector(".caution"), isSaid ? key : "", { ids: ids.slice(0, 6).join(", ") });
  say(part("message"), isUnsaved() ? "unsaved" : "");
}

function itemForm(item) {
  const holder = part("item").content.firstElementChild.cloneNode(true);
  const id = item.get("id");
  holder.dataset.id = holder.querySelector("legend").textContent = id;
  holder.querySelector(".raised").textContent = (raisedNow.get(id) ?? item).get("raised");
  show(item, holder);
  return holder;
}

function showReview() {
  show(review.top, part("top"));
  part("items").replaceChildren(...review.items.map(itemForm));
  for (const box of lineBoxes) box.value = String(itemOf(box.dataset.line)?.get("met") ?? "");
  for (const box of sectionBoxes) box.checked = review.top.get("trade_secret_sections", []).includes(box.value);
  refresh();
}

function markSection({ target: box }) {
  const others = [review.top.get("trade_secret_sections", [])].flat().filter((name) => name !== box.value);
  review.top.set("trade_secret_sections", box.checked ? [...others, box.value] : others);
  refresh();
}

function newItem(id, kind) {
  const item = new Table("\n[[items]]\n");
  item.set("id", id);
  item.set("kind", kind);
  review.items.push(item);
  return item;
}

function judgeLine({ target: box }) {
  const item = itemOf(box.dataset.line) ?? newItem(box.dataset.line, "inquiry");
  if (box.value) item.set("met", box.value === "true");
  else item.entries.delete("met");
  item.set("status", box.value === "true" ? "resolved" : "open");
  if (box.value === "false") item.set("kind", "deficiency");
  item.set("fingerprint", raisedNow.get(box.dataset.line)?.get("fingerprint") ?? "");
  showReview();
}

// The names in a review's about_ lines that differ from this page's, if any do.
function otherSubject(loaded) {
  const ours = parseReview(issued.toml).top;
  const key = ["about_modeler", "about_model", "about_file_code"].find((k) => ours.get(k) && loaded.top.get(k));
  return key && ours.get(key) !== loaded.top.get(key) ? { ours: ours.get(key), theirs: loaded.top.get(key) } : null;
}

function addItem() {
  const id = part("new-id").value.trim();
  if (!id || itemOf(id)) return say(part("message"), "taken");
  part("items").append(itemForm(newItem(id, "issue")));
  part("items").lastElementChild.querySelector("select").focus();
  part("new-id").value = "";
  refresh();
}

function save() {
  savedText = reviewText(review);
  const link = Object.assign(document.createElement("a"), { download: "review.toml" });
  link.href = URL.createObjectURL(new Blob([savedText], { type: "application/toml" }));
  link.click();
  say(part("message"), "saved");
}

async function load() {
  const [file] = part("load").files;
  if (!file) return;
  const text = decoded(new Uint8Array(await file.arrayBuffer()));
  part("load").value = ""; // so that the same file can be chosen again
  let loaded;
  try {
    loaded = parseReview(text);
  } catch (mistake) {
    return say(part("message"), "mistake", { file: file.name, line: mistake.line ?? 1 });
  }
  if (loaded.top.get("removed", []).length) return say(part("message"), "public", { file: file.name });
  if (isUnsaved() && !confirm(part("message").dataset.discard)) return;
  const ids = new Set(loaded.items.map((item) => item.get("id")));
  for (const item of parseReview(issued.toml).items) {
    item.header = "\n[[items]]\n";
    if (!ids.has(item.get("id"))) loaded.items.push(item);
  }
  review = loaded;
  savedText = reviewText(review);
  showReview();
  const other = otherSubject(loaded);
  say(part("message"), other ? "other" : "loaded", { file: file.name, ...other });
}

part("save").onclick = save;
part("load").onchange = load;
part("add").onclick = addItem;
part("new-id").onkeydown = (event) => {
  if (event.key !== "Enter") return;
  event.preventDefault();
  addItem();
};
// The browser's own shortcut would save this page, without what was typed.
part("panel").onkeydown = (event) => {
  if (!(event.ctrlKey || event.metaKey) || event.altKey || event.key.toLowerCase() !== "s") return;
  event.preventDefault();
  save();
};
part("sections").oninput = markSection;
for (const box of lineBoxes) box.oninput = judgeLine;
addEventListener("beforeunload", (event) => {
  if (!isUnsaved()) return;
  event.preventDefault();
  event.returnValue = true;
});
showReview();
part("panel").hidden = false;
