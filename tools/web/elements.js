// Whatever comes from the user's file goes into the page as text, and never as markup.

export const $ = (id) => document.getElementById(id);

export function make(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

// Controls are made afresh after each change. Their ids let the keyboard's focus stay in place.
export function keepingFocus(redraw, otherwise) {
  const focused = document.activeElement;
  redraw();
  if (focused === document.body || (focused.isConnected && focused.offsetParent)) return;
  const again = $(focused.id);
  const closed = again?.closest("details:not([open])");
  if (closed) closed.open = true;
  (again?.offsetParent ? again : otherwise).focus({ preventScroll: Boolean(again) });
}
