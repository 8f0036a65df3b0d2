// Package e2e tests the product in Chromium, as its users meet it.
//
// The tests run side by side, and share one browser and one running `rotifer demo`.
// They need chromium on the PATH or in ROTIFER_CHROMIUM, and `npm ci` in web/ for
// the accessibility checks. Those that need a demo or node-opcua run only with
// CI=true. With ROTIFER_SCREENSHOTS set to a folder, they leave pictures there.
package e2e
