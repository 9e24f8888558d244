// Draws the pages that typst_page.py describes. Every text arrives as a JSON string, and so is never read as markup.
#set text(font: ("Inter", "Segoe UI", "Helvetica Neue", "DejaVu Sans", "Noto Sans", "Liberation Sans", "Arial"))
#set text(top-edge: 0.75em, bottom-edge: -0.2em)
#set par(leading: 0.35em)

#let paragraph(item, each) = {
  set text(dir: if each.is_right_to_left { rtl } else { ltr })
  set align((start: start, left: left, centre: center, right: right).at(item.side))
  block(width: 100%, if each.bullet == none { each.text } else {
    grid(columns: (1em, 1fr), text(fill: rgb(each.bullet), "•"), each.text)
  })
}

#let words(item, width, height) = context {
  let at(size) = {
    set text(size: size, fill: rgb(item.colour), weight: item.weight)
    stack(spacing: item.spacing * size, ..item.paragraphs.map(each => paragraph(item, each)))
  }
  let size = item.size * 1pt
  let indent = if item.paragraphs.any(each => each.bullet != none) { 1 } else { 0 }
  while size > 4pt and (
    measure(at(size), width: width).height > height
      or item.unbroken.any(word => measure(text(size: size, weight: item.weight, word)).width + indent * size > width)
  ) { size *= 0.95 }
  // Centred lines are evened out, so that the last is not a lone word.
  let (narrowed, tall) = (width, measure(at(size), width: width).height)
  if item.side == "centre" and item.paragraphs.len() == 1 and tall > 2 * size {
    while narrowed > width / 2 and measure(at(size), width: 0.95 * narrowed).height <= tall { narrowed *= 0.95 }
  }
  let level = (top: top, middle: horizon, bottom: bottom).at(item.level)
  block(width: width, height: height, align(center + level, block(width: narrowed, at(size))))
}

#let draw(item) = {
  let (x, y, width, height) = item.box.map(number => number * 1pt)
  place(dx: x, dy: y, if item.kind == "text" {
    words(item, width, height)
  } else if item.kind == "letter" {
    box(width: width, height: height, clip: true, align(center + horizon, text(size: height / 2, item.text)))
  } else if item.kind == "picture" {
    image(item.file, width: width, height: height, fit: "stretch", scaling: "pixelated")
  } else if item.kind == "svg" {
    image(bytes(item.markup), format: "svg", width: width, height: height)
  } else if item.kind == "fill" {
    rect(width: width, height: height, fill: rgb(item.colour))
  } else {
    rect(width: width, height: height, stroke: item.size * 1pt + rgb(item.colour))
  })
}

#for sheet in json("pages.json") {
  let fill = if sheet.colour != none { rgb(sheet.colour) }
  page(width: sheet.width * 1pt, height: sheet.height * 1pt, margin: 0pt, fill: fill, sheet.items.map(draw).join())
}
