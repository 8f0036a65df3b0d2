// Stands in for the page, for the modules that need only its boot data.
const boot = {
  zone: "Europe/Berlin",
  conversions: {
    degC: { unit: "degF", scale: 1.8, offset: 32 },
    "m3/h": { unit: "gpm", scale: 4.402867539, offset: 0 },
    "m3/d": { unit: "MGD", scale: 0.000264172052, offset: 0 },
    m3: { unit: "MG", scale: 0.000264172052, offset: 0 },
    "tag inflow": { unit: "MGD", scale: 0.00634012926, offset: 0 },
    "Nm3/h": { unit: "scfm", scale: 0.63167, offset: 0 },
  },
};
globalThis.document = { getElementById: () => ({ textContent: JSON.stringify(boot) }) };
