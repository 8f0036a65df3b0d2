// What the server told this page when it rendered it.

/**
 * @typedef {object} Boot
 * @property {string} plant
 * @property {string} zone the plant's IANA time zone
 * @property {number} now the plant's time, in ms since 1970
 * @property {number} speed plant seconds per real second
 * @property {string} user
 * @property {string} role
 * @property {string[]} permissions
 * @property {string} csrf
 * @property {string} version of the static files
 * @property {"metric" | "us"} units
 * @property {Record<string, {unit: string, scale: number, offset: number}>} conversions
 */

/** @type {Boot} */
export const boot = JSON.parse(document.getElementById("boot")?.textContent ?? "{}");

/**
 * Whether to offer a control. The server checks again on every request.
 * @param {string} permission
 */
export const can = (permission) => boot.permissions.includes(permission);
