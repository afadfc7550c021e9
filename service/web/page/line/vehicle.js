// The line's vehicle: one from the list, or one that the line describes itself.

import { request } from "../shared/api.js";
import { byId, fillSelect, html, option } from "../shared/dom.js";
import { state } from "../shared/state.js";
import { newestOnly } from "../shared/tasks.js";
import { faultBox } from "./controls.js";
import { draft, edit } from "./draft.js";

const USUAL = [
  "name",
  "length_m",
  "seats",
  "standing_places",
  "couplings_m",
  "opening",
  "closing",
  "mode",
];
const fetching = newestOnly(byId("paste-problem"), "The vehicle cannot be loaded");
const isNamed = () => typeof draft.document.vehicle === "string";

export function vehicleChoice() {
  const { vehicle } = draft.document;
  const options = state.vehicles.map(({ id, label }) => option(id, label));
  if (!isNamed()) options.unshift(option("", "Described below"));
  else if (!state.vehicles.some(({ id }) => id === vehicle)) options.push(option(vehicle, vehicle));
  const onchange = ({ target: { value } }) => {
    edit((document) => (document.vehicle = value));
    byId("line-vehicle-choice").focus();
  };
  const select = html("select", { id: "line-vehicle-choice", onchange });
  fillSelect(select, options, isNamed() ? vehicle : "");
  return html("div", { class: "field" }, html("label", { for: select.id }, "Vehicle"), select);
}

/** `groupForm` makes the form for a vehicle that the line describes. */
export function vehicleForm(groupForm, fields) {
  if (!isNamed()) return [faultBox(["vehicle"]), groupForm(fields, ["vehicle"], USUAL)];
  const onclick = () =>
    fetching(async (signal) => {
      const id = encodeURIComponent(draft.document.vehicle.trim().replaceAll(" ", "_"));
      const vehicle = await request(`v1/vehicles/${id}`, { signal });
      edit((document) => (document.vehicle = vehicle));
      byId("line-vehicle").querySelector("input").focus();
    });
  return [
    faultBox(["vehicle"]),
    html("p", { class: "note" }, "The line uses a vehicle from the list above."),
    html("button", { type: "button", onclick }, "Describe my own, starting from it"),
  ];
}
