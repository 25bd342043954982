// The counts as they were read. The labels are HTML, so that they keep their size on a phone.

import { make } from "./elements.js";

function shape(tag, attributes) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  return element;
}

export function drawChart({ title, edges, counts, ends }) {
  const highest = Math.max(1, ...counts);
  const picture = shape("svg", {
    viewBox: `0 0 1 ${highest}`,
    preserveAspectRatio: "none",
    role: "img",
    "aria-label": `${title}: ${counts.join(", ")}`,
  });
  counts.forEach((count, i) => {
    const width = edges[i + 1] - edges[i];
    const x = edges[i] + 0.05 * width;
    picture.append(shape("rect", { x, y: highest - count, width: 0.9 * width, height: count }));
  });
  const axis = (className, labels) =>
    make("div", { className }, ...labels.map((label) => make("span", {}, label)));
  return [make("figcaption", {}, title), axis("up", [highest, 0]), picture, axis("along", ends)];
}
