// Adds the forecast to the question before any change of a sludge age controller's parameters.

/** @type {Map<string, string>} */
const types = new Map();

document.addEventListener("controller", (event) => {
  const { name, type } = /** @type {CustomEvent} */ (event).detail;
  types.set(name, type);
});

document.addEventListener("controller-confirm", (event) => {
  const { controller, parameters, extras } = /** @type {CustomEvent} */ (event).detail;
  if (types.get(controller) !== "srt") return;
  const place = document.createElement("div");
  extras.push(place);
  import("./sludge-forecast.js").then(({ forecastView }) => place.replaceWith(forecastView(controller, parameters)));
});

export {};
