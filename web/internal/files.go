// Package internal embeds the features' scripts and style sheets, so that a
// feature only has to put them in its js and css folders.
package internal

import "embed"

// FeatureFiles holds FEATURE/js/* and FEATURE/css/*.
//
//go:embed */js */css
var FeatureFiles embed.FS
