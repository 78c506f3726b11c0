-- pandoc lua filter.lua NAME [supplement]: writes NAME.typst, NAME.html5 and NAME.docx from one reading of NAME.md.
-- Numbers figures and tables, fills cross-references, and carries styles and alt text into each format.
-- A message that starts with "cotrend:" is shown to the user.

local current, labels, counts, bookmarks, is_word, is_typst, is_html  -- of what is being written

local function fail(message)
  error("cotrend: " .. message, 0)
end

local function quoted(text)
  return '"' .. text:gsub('[\\"]', "\\%0") .. '"'
end

local function exists(name)
  local file = not name:find("[/\\:]") and io.open(name)
  return file and file:close()
end

local function field(instruction, shown)
  local function mark(kind)
    return '<w:r><w:fldChar w:fldCharType="' .. kind .. '"/></w:r>'
  end
  return mark("begin") .. '<w:r><w:instrText xml:space="preserve"> ' .. instruction .. " </w:instrText></w:r>"
    .. mark("separate") .. "<w:r><w:t>" .. shown .. "</w:t></w:r>" .. mark("end")
end

-- In Word the number is a SEQ field inside a bookmark, so that references follow later edits.
local function number(element, kind)
  local caption = element.caption.long[1]
  if not caption or element.identifier:match("^unnumbered%-") then return nil end
  counts[kind], bookmarks = counts[kind] + 1, bookmarks + 1
  local before = kind .. (current == "supplement" and "\u{a0}S" or "\u{a0}")
  local label = {text = before .. counts[kind], bookmark = "_Ref" .. (900000 + bookmarks), document = current}
  if element.identifier ~= "" then
    if labels[element.identifier] then fail("the label #" .. element.identifier .. " is used twice") end
    labels[element.identifier] = label
  end
  local start = pandoc.Strong(label.text .. ".")
  if is_word then
    local id = 900000 + bookmarks
    start = pandoc.RawInline("openxml", '<w:bookmarkStart w:id="' .. id .. '" w:name="' .. label.bookmark .. '"/>'
      .. "<w:r><w:t>" .. before .. "</w:t></w:r>" .. field("SEQ " .. kind .. " \\* ARABIC", counts[kind])
      .. '<w:bookmarkEnd w:id="' .. id .. '"/><w:r><w:t>.</w:t></w:r>')
  end
  caption.content = pandoc.Inlines {start, pandoc.Space()} .. caption.content
  return element
end

local function reference(link)
  local id = link.target:match("^#(.*)")
  if not id or #link.content > 0 then return nil end
  local label = labels[id] or fail("there is no figure or table labelled #" .. id)
  if label.document ~= current then
    return pandoc.Inlines(label.text .. (current == "supplement" and " of the " .. label.document or ""))
  end
  if is_word then return pandoc.RawInline("openxml", field("REF " .. label.bookmark .. " \\h", label.text)) end
  link.content = {pandoc.Str(label.text)}
  return link
end

local function image(element)
  if not exists(element.src) then fail("the image " .. element.src .. " must be given as ![caption](file.png)") end
  local vector = element.src:gsub("%.png$", ".svg")
  if not is_word and exists(vector) then element.src = vector end
  if is_typst then
    local width = element.attributes.width or ""
    width = width:match("^[%d.]+%%$") or width:match("^[%d.]+in$") or width:match("^[%d.]+cm$") or "100%"
    local alt = quoted(pandoc.utils.stringify(element.caption))
    return pandoc.RawInline("typst", "#image(" .. quoted(element.src) .. ", width: " .. width .. ", alt: " .. alt .. ")")
  end
  return element
end

-- PDF/UA needs alt text on every equation. A span's alt attribute gives it; otherwise the equation's plain form.
local function equation(math, alt)
  local document = pandoc.Pandoc {pandoc.Plain {math}}
  alt = alt or math.text:gsub("[\\{}]", " "):gsub("_", " sub "):gsub("%s+", " ")
  local source = pandoc.write(document, "typst"):gsub("%s+$", "")
  return pandoc.RawInline("typst", "#described(" .. quoted(alt) .. ")[" .. source .. "];")
end

local function span(element)
  local math = element.content[1]
  if not (element.attributes.alt and math and math.t == "Math") then return nil end
  return is_typst and equation(math, element.attributes.alt) or math
end

local STYLES = {
  title = "Title", author = "Author", affiliation = "Affiliation", date = "Date", note = "Cover Note",
  reference = "Bibliography",
}

local function div(element)
  local class = element.classes[1]
  if class == "new-page" then
    if is_typst then return pandoc.RawBlock("typst", "#pagebreak(weak: true)") end
    if is_word then return pandoc.RawBlock("openxml", '<w:p><w:r><w:br w:type="page"/></w:r></w:p>') end
  elseif STYLES[class] and is_word then
    element.attributes["custom-style"] = STYLES[class]
  elseif STYLES[class] and is_typst then
    element.content:insert(1, pandoc.RawBlock("typst", "#styled-" .. class .. "["))
    element.content:insert(pandoc.RawBlock("typst", "]"))
    return element.content
  elseif class == "title" then
    return pandoc.Header(1, element.content[1].content, {class = "title"})
  end
  return element
end

local function header(element)
  element.level = element.level + 1  -- the title is the page's h1
  return element
end

-- The PDF and Word have outlines of their own. A web page gets its contents after the cover.
local function with_contents(document)
  local headers = document.blocks:filter(function(block) return block.t == "Header" and block.level > 1 end)
  local list = pandoc.structure.table_of_contents(headers, {toc_depth = 3})
  local _, cover = document.blocks:find_if(function(block) return block.t == "Div" and block.classes[1] == "new-page" end)
  local opening = pandoc.RawBlock("html", '<nav aria-labelledby="toc-title"><h2 id="toc-title">Contents</h2>')
  for offset, block in ipairs {opening, list, pandoc.RawBlock("html", "</nav>")} do
    document.blocks:insert((cover or 0) + offset, block)
  end
  return document
end

-- No raw HTML, TeX or Typst, and no syntax that ordinary prose could trip.
local READER = "markdown-raw_html-raw_tex-raw_attribute-citations-yaml_metadata_block-pandoc_title_block"
  .. "-fancy_lists-example_lists"
local READING = {columns = 100000, abbreviations = pandoc.ReaderOptions {}.abbreviations}  -- which end no line
for word in ("al. Fig. fig. No. no."):gmatch("%S+") do READING.abbreviations[word] = true end
local OPTIONS = {columns = 100000, wrap_text = "wrap-none", highlight_method = "none", html_math_method = "mathml"}

local function numbered(document)
  counts = {Figure = 0, Table = 0}
  return document:walk {
    Figure = function(each) return number(each, "Figure") end,
    Table = function(each) return number(each, "Table") end,
  }
end

local function write(document, format)
  document = document
    :walk {Link = reference, Image = image, Span = span, Header = is_html and header or nil}
    :walk {Math = is_typst and function(math) return equation(math) end or nil, Div = div}
  local file = assert(io.open(current .. "." .. format, "wb"))
  assert(file:write(pandoc.write(is_html and with_contents(document) or document, format, OPTIONS)))
  assert(file:close())
end

local sources = {}
for place, name in ipairs(arg) do
  sources[place] = pandoc.read(assert(io.open(name .. ".md", "rb")):read("a"), READER, READING)
end
for _, format in ipairs {"typst", "html5", "docx"} do
  labels, bookmarks, is_word, is_typst, is_html = {}, 0, format == "docx", format == "typst", format == "html5"
  local documents = {}
  for place, name in ipairs(arg) do
    current = name
    documents[place] = numbered(sources[place])
  end
  for place, name in ipairs(arg) do
    current = name
    write(documents[place], format)
  end
end
