// Package e2e tests the product in Chromium, as its users meet it.
//
// The tests share one browser and one running `rotifer demo`. They need chromium
// on the PATH or in ROTIFER_CHROMIUM, and `npm ci` in web/ for the accessibility
// checks. With ROTIFER_SCREENSHOTS set to a folder, they leave pictures there.
package e2e
