// Short notices in a corner of JupyterLite. Their text is only ever set as text.

export const corner = Object.assign(document.createElement("div"), { id: "book-notices" });

// A notice of its own, as a function that shows a text with buttons. An empty text hides it.
export function notice(name, role = "status") {
  const box = corner.appendChild(document.createElement("div"));
  box.id = `book-${name}`;
  box.setAttribute("role", role);
  let shown = "";
  const show = (text, actions = {}) => {
    if (text && text === shown) return; // or a button would be replaced under the pointer
    box.textContent = shown = text;
    for (const [label, act] of Object.entries(actions)) {
      const button = box.appendChild(document.createElement("button"));
      button.textContent = label;
      button.onclick = () => {
        show("");
        act?.();
      };
    }
  };
  return show;
}
