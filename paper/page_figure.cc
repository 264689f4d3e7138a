#include "paper/page_figure.h"

#include <fmt/core.h>

#include <boost/archive/iterators/base64_from_binary.hpp>
#include <boost/archive/iterators/transform_width.hpp>

#include "render/text_table.h"

namespace finsum {
namespace {

std::string Base64(const std::string& bytes) {
  namespace it = boost::archive::iterators;
  using Encoder = it::base64_from_binary<it::transform_width<std::string::const_iterator, 6, 8>>;
  return std::string(Encoder(bytes.begin()), Encoder(bytes.end())) +
         std::string((3 - bytes.size() % 3) % 3, '=');
}

std::string Controls(std::span<const Plot> views) {
  std::string html =
      "<form class=\"controls\" autocomplete=\"off\" hidden><fieldset><legend>Cost</legend>";
  for (const Plot& view : views) {
    html += fmt::format(R"(<label><input type="radio" name="view"{}> {}</label>)",
                        &view == views.data() ? " checked" : "", EscapeHtml(view.view));
  }
  html += "</fieldset><fieldset><legend>Show</legend>";
  for (const std::string& label : LegendLabels(views[0])) {
    html += fmt::format(R"(<label><input type="checkbox" value="{}" checked> {}</label>)",
                        SeriesMark(label), EscapeHtml(label));
  }
  return html + "</fieldset></form>\n";
}

}  // namespace

std::string FigureHtml(std::span<const Plot> views, std::span<const std::string> svgs) {
  std::string images;
  for (std::size_t k = 0; k < views.size(); ++k) {
    images += fmt::format(R"(<img{}{} alt="{}" src="data:image/svg+xml;base64,{}">)",
                          views[k].columns == 1 && !views[k].wide ? " class=\"single\"" : "",
                          k > 0 ? " hidden" : "", EscapeHtml(views[k].title), Base64(svgs[k]));
  }
  return fmt::format("{}<div class=\"scroll\">{}</div>", views.size() > 1 ? Controls(views) : "",
                     images);
}

// The figures stay images, so nothing in them can run. A series is hidden by redrawing without it.
std::string_view FigureScript() {
  return R"js(
function without(image, marks) {
  image.whole ??= image.src;
  if (marks.length === 0) return image.whole;
  const bytes = Uint8Array.from(atob(image.whole.split(",")[1]), (c) => c.charCodeAt(0));
  const svg = new DOMParser().parseFromString(new TextDecoder().decode(bytes), "image/svg+xml");
  for (const title of svg.querySelectorAll("g > title")) {
    if (marks.includes(title.textContent)) title.parentNode.remove();
  }
  return "data:image/svg+xml," + encodeURIComponent(new XMLSerializer().serializeToString(svg));
}
for (const form of document.querySelectorAll("form.controls")) {
  form.hidden = false;
  form.addEventListener("change", () => {
    const unticked = [...form.querySelectorAll("[type=checkbox]:not(:checked)")];
    const images = form.nextElementSibling.children;
    form.querySelectorAll("[type=radio]").forEach((choice, k) => {
      images[k].hidden = !choice.checked;
      if (choice.checked) images[k].src = without(images[k], unticked.map((box) => box.value));
    });
  });
}
)js";
}

}  // namespace finsum
