/** A figure with frames to step through or play. */
import { remember, setting } from "../../app/address.js";
import { chartContent } from "../../figure/chart.js";
import { figure } from "../../figure/figure.js";
import { withSubject } from "../../figure/subject.js";
import { button } from "../../ui/controls.js";
import { h } from "../../ui/dom.js";

/**
 * @typedef {object} Frames
 * @property {number} count
 * @property {string} noun what a frame is; also its setting in the address
 * @property {number} milliseconds that one is shown while playing
 * @property {(index: number) => string} describe
 * @property {(index: number) => import("../../figure/chart.js").Chart} chart
 */

/** @param {import("../../figure/figure.js").Heading} heading @param {Frames} frames */
export function player(heading, { count, noun, milliseconds, describe, chart }) {
  const slider = h("input", {
    type: "range",
    min: 0,
    max: count - 1,
    value: setting(noun) ?? 0,
    "aria-label": noun,
  });
  const readout = h("output", { class: "readout" }, describe(slider.valueAsNumber));
  let timer = 0;

  /** @param {number} index */
  const show = (index) => {
    slider.valueAsNumber = (index + count) % count;
    readout.textContent = describe(slider.valueAsNumber);
    update(chartContent(chart(slider.valueAsNumber)));
    nameFrame();
  };
  const nameFrame = () => withSubject(element, { values: { [noun]: slider.valueAsNumber } });
  const pause = () => {
    clearInterval(timer);
    timer = 0;
    play.textContent = "Play";
    if (slider.isConnected) remember({ [noun]: slider.value });
  };
  /** @param {number} by */
  const step = (by) => {
    show(slider.valueAsNumber + by);
    pause();
  };
  const advance = () => {
    show(slider.valueAsNumber + 1);
    if (!slider.isConnected || slider.valueAsNumber === count - 1) pause();
  };
  const play = button(
    "Play",
    () => {
      if (timer) return pause();
      timer = setInterval(advance, milliseconds);
      play.textContent = "Pause";
    },
    { class: "play" },
  );
  slider.addEventListener("input", () => show(slider.valueAsNumber));
  slider.addEventListener("change", pause);

  const transport = h(
    "div",
    { class: "actions transport" },
    play,
    button("‹", () => step(-1), { "aria-label": `Previous ${noun}` }),
    button("›", () => step(1), { "aria-label": `Next ${noun}` }),
    slider,
    readout,
  );
  const controls = h("div", { class: "contents" }, transport, heading.controls);
  const { element, update } = figure(
    { ...heading, controls },
    chartContent(chart(slider.valueAsNumber)),
  );
  return nameFrame();
}
