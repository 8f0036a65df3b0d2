// Stands in for the page, for the modules that need only its boot data.
const boot = {
  zone: "Europe/Berlin",
  conversions: { degC: { unit: "degF", scale: 1.8, offset: 32 }, "m3/h": { unit: "gpm", scale: 4.402867539, offset: 0 } },
};
globalThis.document = { getElementById: () => ({ textContent: JSON.stringify(boot) }) };
