// The surveys on this phone. Every change is stored at once.

import { emit } from "../shared/state.js";
import { keep, kept, keptNames, whenKeptElsewhere } from "../shared/storage.js";

const storedSurveys = () =>
  keptNames("survey.")
    .map((id) => kept(`survey.${id}`))
    .filter(Boolean);

/** Oldest first. The taps go to the last. */
export let surveys = storedSurveys();
export const current = () => surveys.at(-1);

export function changed(survey) {
  if (!surveys.includes(survey)) surveys.push(survey);
  keep(`survey.${survey.id}`, survey);
  emit("surveys");
}

export function remove(survey) {
  surveys = surveys.filter((other) => other !== survey);
  keep(`survey.${survey.id}`, null);
  emit("surveys");
}

// Or a forgotten second tab would write its older log over this one's.
whenKeptElsewhere((name) => {
  if (!name.startsWith("survey.")) return;
  surveys = storedSurveys();
  emit("surveys");
});
