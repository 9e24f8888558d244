// Draws the pages that typst_page.py describes. Every text arrives as a JSON string, and so is never read as markup.
#set text(font: ("Inter", "Segoe UI", "Helvetica Neue", "DejaVu Sans", "Noto Sans", "Liberation Sans", "Arial"))
#set par(leading: 0.5em)

#let words(item, width, height) = context {
  let at(size) = text(size: size, fill: rgb(item.colour), weight: item.weight, top-edge: 0.75em, bottom-edge: -0.2em, item.text)
  let size = item.size * 1pt
  let longest = item.text.split(" ").sorted(key: word => word.len()).last()
  while size > 4pt and (
    measure(at(size), width: width).height > height
      or measure(text(size: size, weight: item.weight, longest)).width > width
  ) { size *= 0.95 }
  let side = (left: left, centre: center, right: right).at(item.side)
  block(width: width, height: height, align(side + horizon, at(size)))
}

#let draw(item) = {
  let (x, y, width, height) = item.box.map(number => number * 1pt)
  place(dx: x, dy: y, if item.kind == "text" {
    words(item, width, height)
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
