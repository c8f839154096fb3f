/** A modal question. It stays open, with the server's words, if the action fails. */
import { button } from "./controls.js";
import { fill, h } from "./dom.js";
import { endBar } from "./layout.js";
import { explain, notice } from "./states.js";

/**
 * @param {{title: string, content: import("./dom.js").Child, confirm: string, danger?: boolean,
 *   action: (values: FormData) => Promise<unknown>}} question
 */
export function ask({ title, content, confirm, danger, action }) {
  const problem = h("div", { role: "alert" });
  /** @param {SubmitEvent} event */
  const onsubmit = async (event) => {
    event.preventDefault();
    try {
      await action(new FormData(form));
      dialog.close();
    } catch (error) {
      fill(problem, notice("error", explain(error)));
    }
  };
  const form = h(
    "form",
    { class: "stack", onsubmit },
    h("h2", { id: "dialog-title" }, title),
    content,
    problem,
    endBar(
      button("Back", () => dialog.close()),
      h("button", { class: danger ? "danger" : "primary" }, confirm),
    ),
  );
  /** @type {HTMLDialogElement} */
  const dialog = h("dialog", { "aria-labelledby": "dialog-title" }, form);
  dialog.addEventListener("close", () => dialog.remove());
  document.body.append(dialog);
  dialog.showModal();
}
