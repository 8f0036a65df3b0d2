import js from "@eslint/js";
import globals from "globals";

const markupSinks = ["innerHTML", "outerHTML", "insertAdjacentHTML"];

export default [
  js.configs.recommended,
  {
    rules: {
      eqeqeq: ["error", "always", { null: "ignore" }],
      "no-eval": "error",
      "no-implied-eval": "error",
      "no-var": "error",
      "prefer-const": "error",
      "no-restricted-properties": ["error", ...markupSinks.map((property) => ({ property, message: "Build elements with h(), so that text stays text." }))],
    },
  },
  {
    files: ["static/**", "internal/**"],
    languageOptions: { globals: globals.browser },
    rules: {
      "no-restricted-imports": ["error", { patterns: [{ regex: "^\\.\\./", message: "Import a module of this folder as ./NAME.js, and a shared one as /static/js/NAME.js." }] }],
    },
  },
  { files: ["checks/**"], languageOptions: { globals: globals.node } },
];
