// The PDF's layout. Pandoc's Typst output follows this text.
#let meta = json(bytes(sys.inputs.page))
#set document(title: meta.title, author: if meta.authors == "" { () } else { meta.authors }, date: none)
#set text(font: ("Libertinus Serif", "DejaVu Serif", "DejaVu Sans"), size: 11pt, lang: "en")
#set par(justify: true, leading: 0.6em, spacing: 0.95em)
#set page(
  paper: "us-letter",
  margin: 1in,
  header: align(center, text(9pt, weight: "bold", fill: rgb("#9c3d00"), meta.notice)),
  footer: context text(9pt)[#meta.id #h(1fr) #counter(page).display()],
)
#show heading: set text(hyphenate: false)
#show heading: set par(justify: false)
#show heading.where(level: 1): set text(14pt)
#show heading.where(level: 2): set text(12pt)
#show heading: set block(above: 1.4em, below: 0.8em)
#show link: set text(fill: rgb("#00538a"))
#show raw: set text(8pt)
#show raw.where(block: true): set block(fill: luma(245), inset: 8pt, width: 100%, breakable: false)

// The filter has numbered the captions already, the same way for every format.
#set figure(numbering: none, gap: 0.7em)
#show figure: set block(above: 1.5em, below: 1.5em)
#show figure.caption: it => block(width: 100%, sticky: it.position == top, align(left, text(10pt, it)))
#show figure.where(kind: table): set figure.caption(position: top)
#show figure.where(kind: table): it => {
  set block(breakable: it.body.body.children.len() > 150)
  it
}
#set table(inset: (x: 5pt, y: 3pt), stroke: (_, y) => (top: if y == 0 { 0.7pt } else { 0pt }, bottom: 0.7pt))
#set table.hline(stroke: 0.4pt)
#show table: set text(9pt, hyphenate: false)
#show table: set par(justify: false, leading: 0.45em)
#show table.cell.where(y: 0): set text(weight: "bold")

#let horizontalrule = line(length: 100%, stroke: 0.4pt)
#let described(alt, body) = {
  set math.equation(alt: alt)
  body
}
#let centred(size, above, body) = {
  set par(justify: false)
  block(width: 100%, above: above, align(center, text(size, hyphenate: false, body)))
}
#let styled-title(body) = {
  v(1.5in)
  show title: set text(20pt)
  centred(20pt, 0pt, title(body))
  v(0.3in)
}
#let styled-author(body) = centred(13pt, 1em, body)
#let styled-affiliation(body) = centred(10pt, 1.2em, body)
#let styled-date(body) = centred(12pt, 3em, body)
#let styled-note(body) = pad(x: 0.5in, top: 0.5in, centred(10pt, 0pt, body))
#let styled-reference(body) = {
  set par(hanging-indent: 1.5em, justify: false, spacing: 0.8em)
  text(10pt, body)
}

