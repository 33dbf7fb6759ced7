// The PDF's layout when Typst sets it, as print.css is for WeasyPrint. It has no words of its own:
// all are in document.json. They are strings, so Typst never reads them as markup.

#let doc = json("document.json")

#let ink = rgb("#1b2430")
#let navy = rgb("#17375e")
#let gray = rgb("#5b6675")
#let red = rgb("#8a1c1c")
#let shade = rgb("#f1f3f5")
#let page-width = 504pt // between the margins
#let page-height = 684pt
#let text-size = 8.4pt
#let short-table-rows = 15 // a table of no more is kept on one page
#let long-cell-bytes = 300 // a row with a longer cell may run over to the next page

// Text

#let has-style(part, word) = word in part.style.split()

// A word that is wider than its place, such as a hash or a long name, may break anywhere.
#let within(width, body) = {
  show regex("\S{12,}"): word => context {
    if measure(word).width <= width + 0.1pt { return word }
    word.text.clusters().chunks(2).map(pair => pair.join()).join(box())
  }
  body
}

// On one page, if it fits on one: what cannot break and does not fit would run off the paper.
#let together(body, ..spacing) = context {
  let fits = measure(body, width: page-width).height < 0.9 * page-height
  block(breakable: not fits, width: 100%, ..spacing, body)
}

#let plain(string) = string.replace(regex("[ \t\r\n]+"), " ").trim(" ")

#let typed(string) = string.replace("\r\n", "\n").replace("\t", " " * 4)

#let anchored(name, body) = [#body#label(name)]

#let sentence(part) = within(page-width - 30pt, {
  if part.lead != "" { strong(plain(part.lead)) + " " }
  if has-style(part, "typed") { typed(part.text) } else { plain(part.text) }
  if part.link in doc.labels {
    " "
    link(label(part.link), box(text(0.9em, rgb("#0b5ca3"), doc.labels.at(part.link))))
  }
})

#let callout-colors = (
  pass: (rgb("#1c7a54"), rgb("#e9f5ef")),
  warning: (rgb("#b87700"), rgb("#fdf4df")),
  error: (rgb("#a32020"), rgb("#fbeaea")),
  verdict: (rgb("#77818d"), shade),
  gap: (rgb("#77818d"), shade),
)

#let paragraph(part) = {
  let style = callout-colors.keys().find(word => has-style(part, word))
  if has-style(part, "term") {
    return block(spacing: 0.45em, text(0.89em, par(hanging-indent: 1.4em, sentence(part))))
  }
  if has-style(part, "typed") {
    let margin-rule = (left: 2pt + rgb("#6b2d5c"))
    return block(stroke: margin-rule, inset: (left: 0.9em, y: 0.15em), par(sentence(part)))
  }
  if has-style(part, "item") { return block(above: 1.3em, sticky: true, par(sentence(part))) }
  if style == none { return par(sentence(part)) }
  let (edge, fill) = callout-colors.at(style)
  block(
    width: 100%, fill: fill, stroke: (left: 3pt + edge), inset: (x: 0.9em, y: 0.6em),
    par(sentence(part)),
  )
}

#let items(part) = (if part.numbered { enum } else { list })(..part.items.map(sentence))

#let small-print(body) = text(0.89em, rgb("#3b4554"), body)

#let caption(part, width) = within(width, small-print({
  strong(doc.labels.at(part.name) + ".")
  " " + plain(part.caption)
}))

// Figures

#let chart(part) = {
  let files = doc.images.at(part.name)
  let images = files.map(file => image(file, width: part.width * 1pt, alt: part.alt))
  let spare = page-width - part.width * 1pt - 10pt
  let last = if spare > 100pt {
    grid(
      columns: (auto, 1fr), column-gutter: 10pt, align: bottom,
      images.pop(), pad(bottom: 10pt, par(caption(part, spare))),
    )
  } else {
    block(below: 0.3em, images.pop()) + par(caption(part, page-width))
  }
  anchored(part.name, block(above: 1em, below: 1.2em, {
    for (number, earlier) in images.enumerate(start: 1) {
      let count = " (" + str(number) + "/" + str(files.len()) + ")"
      let note = par(small-print(strong(doc.labels.at(part.name)) + count))
      block(breakable: false, above: 0pt, below: 0.5em, block(below: 0.3em, earlier) + note)
    }
    together(last, spacing: 0pt)
  }))
}

// Tables

#let cell-body(cell, monospace: false) = {
  let body = plain(cell.text)
  if monospace { body = text(0.85em, font: (doc.fonts.monospace, doc.fonts.text), body) }
  if cell.marked { strong(body) } else { body }
  if cell.interval != "" { " " + text(0.85em, gray, "(" + cell.interval + ")") }
}

#let widest(lines) = if lines == () { 0pt } else { measure(lines.join(linebreak())).width }

// Text that follows numbers stands further off, so that it is not read as their unit.
#let indent(columns, j) = {
  if j > 0 and columns.at(j - 1).numeric and not columns.at(j).numeric { 0.8em } else { 0em }
}

// Of each column: the least width that breaks no word or number, and the width that breaks no line.
#let width-bounds(part, bodies, padding) = {
  let longest-word = 14em.to-absolute()
  part.columns.enumerate().map(((j, column)) => {
    let cells = widest(bodies.map(row => row.at(j)))
    let words = part.cells.map(row => row.at(j).text.split()).flatten().dedup()
    let wraps = not (column.numeric or has-style(part, "dense"))
    let least = if not wraps { cells } else { calc.min(widest(words), longest-word) }
    let title = plain(column.title)
    let title-word = calc.min(widest(title.split().map(strong)), longest-word)
    let least = calc.max(least, title-word)
    let most = calc.max(least, cells, widest((strong(title),)))
    let blank = padding + indent(part.columns, j).to-absolute()
    (least: least + blank, most: most + blank, blank: blank)
  })
}

// As a browser does: each column gets its least, and the rest goes to those that would wrap.
#let column-widths(bounds, available) = {
  let least = bounds.map(bound => bound.least).sum()
  let most = bounds.map(bound => bound.most).sum()
  if most <= available { return bounds.map(bound => bound.most * (available / most)) }
  if least >= available { return bounds.map(bound => bound.least * (available / least)) }
  let share = (available - least) / (most - least)
  bounds.map(bound => bound.least + (bound.most - bound.least) * share)
}

#let alignment(part, column) = {
  if has-style(part, "ranks") or (column.numeric and has-style(part, "pairs")) { return center }
  if column.numeric { right } else { left }
}

#let table-header(part, widths) = {
  let group((title, span)) = table.cell(
    colspan: span, align: center + bottom, inset: (left: 3pt, right: 0pt, bottom: 0pt),
    if title != "" {
      let rule = (bottom: 0.4pt + rgb("#9aa3ae"))
      block(width: 100%, inset: (bottom: 0.3em), stroke: rule, {
        within(page-width / part.groups.len(), strong(plain(title)))
      })
    },
  )
  let title((column, width)) = table.cell(
    align: bottom + alignment(part, column),
    stroke: (bottom: 0.7pt + ink),
    within(width, strong(plain(column.title))),
  )
  table.header(..part.groups.map(group), ..part.columns.zip(widths).map(title))
}

#let table-body(part) = context {
  let last = part.columns.len() - 1
  let bodies = part.cells.map(row => row.enumerate().map(((j, cell)) => {
    cell-body(cell, monospace: has-style(part, "hashes") and j == last)
  }))
  let inset = if has-style(part, "dense") { 0.35em } else { 0.45em }
  let padding = 2 * inset.to-absolute()
  let bounds = width-bounds(part, bodies, padding)
  let most = bounds.map(bound => bound.most).sum()
  let is-narrow = has-style(part, "narrow") and most < 0.75 * page-width
  let widths = column-widths(bounds, if is-narrow { 0.75 * page-width } else { page-width })
  // A table with too many columns is set smaller, so that no number is cut.
  let scale = calc.min(1, page-width / bounds.map(bound => bound.least).sum())
  let inner = widths.zip(bounds).map(((width, bound)) => width - bound.blank * scale)
  let header-rows = if part.groups == () { 1 } else { 2 }
  let cell(is-long, body, data, column, width, bound) = table.cell(
    breakable: is-long,
    ..if data.marked { (fill: rgb("#fbe3b8")) },
    if column.numeric or width >= bound.most - bound.blank { body } else { within(width, body) },
  )
  set text(size: scale * 1em)
  table(
    columns: widths, stroke: none,
    inset: (j, y) => (
      left: inset + indent(part.columns, j), right: inset,
      top: if y == header-rows { 0.45em } else { 0.3em }, bottom: 0.3em,
    ),
    align: part.columns.map(column => alignment(part, column)),
    fill: (_, y) => if y >= header-rows and calc.odd(y - header-rows) { shade },
    table-header(part, inner),
    ..bodies.zip(part.cells).map(((row, data)) => {
      let is-long = data.any(each => each.text.len() > long-cell-bytes)
      row.zip(data, part.columns, inner, bounds).map(each => cell(is-long, ..each))
    }).flatten(),
  )
}

#let table-part(part, title) = {
  let body = {
    block(sticky: true, below: 0.3em, par(title))
    set text(size: if has-style(part, "dense") { 0.81em } else { 0.89em })
    set par(leading: 0.25em)
    table-body(part)
  }
  let is-short = part.cells.len() <= short-table-rows and not has-style(part, "findings")
  (if is-short { together } else { block })(body, above: 1em, below: 1.2em)
}

// A table that is too wide comes in several parts.
#let data-table(whole) = {
  let (first, ..others) = whole.parts
  table-part(first, anchored(whole.name, caption(whole, page-width)))
  let continued = strong(doc.labels.at(whole.name) + ",") + " " + doc.phrases.continued + "."
  for part in others { table-part(part, small-print(continued)) }
}

// The sign-off page

// auditor puts an empty signature field of 240 by 70 points over each box that is marked so.
#let signature-box(number) = rect(width: 240pt, height: 70pt, inset: 0pt, stroke: 0.5pt + gray, {
  place(top + left, context {
    let (page: on, x, y) = here().position()
    let corner = (number: number, page: on - 1, left: x.pt(), top: (page.height - y).pt())
    [#metadata(corner)<signature-box>]
  })
})

#let signatures(part) = block(above: 1.5em, breakable: false, grid(
  columns: (240pt, 240pt), gutter: 10pt,
  ..range(1, part.count + 1).map(number => {
    block(below: 0.5em, signature-box(number))
    par(text(0.85em, gray, doc.phrases.reviewer + " " + str(number) + ": " + doc.phrases.signer))
  }),
))

// The document

#let set-out = (
  text: paragraph,
  items: items,
  heading: part => heading(level: 2, plain(part.text)),
  figure: chart,
  table: data-table,
  signatures: signatures,
)

#let margin-line(start, end) = text(7pt, gray, grid(
  columns: (1fr, auto), column-gutter: 2em, start, end,
))

#set document(title: plain(doc.subject + ": " + doc.title))
#set text(
  font: doc.fonts.text, size: text-size, fill: ink, lang: "en", region: "US",
  top-edge: 0.76em, bottom-edge: -0.24em, ligatures: false, overhang: false, hyphenate: false,
)
#set par(leading: 0.4em, spacing: 0.85em)
#set list(indent: 0.4em, spacing: 0.65em)
#set enum(indent: 0.2em, spacing: 0.65em)
#set page(
  paper: "us-letter",
  margin: (top: 0.8in, x: 0.75in, bottom: 0.7in),
  header: context margin-line(
    if here().page() > 1 { within(300pt, plain(doc.subject)) }, text(red, doc.mark),
  ),
  footer: context if here().page() > 1 {
    margin-line(doc.title, doc.phrases.page + " " + str(here().page() - 1))
  },
)
#show heading: set text(navy)
#show heading.where(level: 1): it => block(
  width: 100%, above: 1.3em, below: 0.6em, inset: (bottom: 0.3em), stroke: (bottom: 1pt + navy),
  sticky: true, text(1.45 * text-size, within(page-width, it.body)),
)
#show heading.where(level: 2): it => block(
  above: 1.3em, below: 0.6em, sticky: true, text(1.12 * text-size, within(page-width, it.body)),
)

#for file in doc.attachments {
  pdf.attach(
    file.name, read(file.file, encoding: none),
    relationship: "data", mime-type: file.type, description: file.name,
  )
}

#block(
  width: 100%, below: 36pt, inset: (top: 24pt, bottom: 24pt),
  stroke: (top: 10pt + navy, bottom: 1pt + navy),
  {
    par(text(0.85em, red, tracking: 0.06em, upper(doc.notice)))
    v(70pt)
    par(text(1.5em, gray, doc.title))
    block(below: 2em, par(leading: 0.15em, text(26pt, navy, {
      within(page-width, strong(plain(doc.subject)))
    })))
    let fact((name, value)) = (text(gray, name), within(page-width - 100pt, plain(value)))
    grid(columns: (90pt, 1fr), gutter: 0.6em, ..doc.facts.map(fact).flatten())
  },
)

#text(if doc.sections.len() > 24 { 8pt } else { 9.5pt }, navy, {
  par(text(1.2em, strong(doc.phrases.contents)))
  for (number, section) in doc.sections.enumerate(start: 1) {
    let target = label(section.name)
    block(spacing: 0.7em, par(link(target, {
      box(width: 1.8em, str(number))
      text(ink, plain(section.title) + " " + box(width: 1fr, repeat(".")) + " ")
      context text(ink, str(locate(target).page() - 1))
    })))
  }
})

#pagebreak()

#for (number, section) in doc.sections.enumerate(start: 1) {
  let body = {
    anchored(section.name, heading(str(number) + " " + h(0.5em) + plain(section.title)))
    for part in section.blocks.filter(part => part.kind in set-out) {
      let is-guide = section.name == "guide" and part.kind == "items"
      if is-guide { together(items(part)) } else { set-out.at(part.kind)(part) }
    }
  }
  if section.name in ("sign-off", "glossary") { together(body, above: 2em) } else { body }
}
