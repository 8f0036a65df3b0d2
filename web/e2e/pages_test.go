package e2e

import (
	"strings"
	"testing"

	"github.com/rotifer-scada/rotifer/server/users"
)

// overflowing names what sticks out of the screen without scrolling by itself.
const overflowing = `document.documentElement.scrollWidth <= innerWidth ? "" : [...document.querySelectorAll("main *, .masthead *")]
	.filter((e) => e.getBoundingClientRect().right > innerWidth && !e.parentElement.closest(".table-wrap, .diagram-card, .tabs"))
	.slice(0, 3).map((e) => e.cloneNode().outerHTML).join(" ") || "something"`

// Each page that the navigation offers an admin, and one of each kind that it leads to.
func TestEveryPageIsAccessibleAndFitsAPhone(t *testing.T) {
	p := open(t, demo(t), users.Admin)
	paths := eval[[]string](p, `[...document.querySelectorAll(".rail li a, #user-menu a")].map((link) => link.getAttribute("href"))`)
	for i, path := range append(paths, "/controllers/sludge", "/tags/aeration.mlss") {
		p.visit(path)
		p.settle()
		name := "page" + strings.ReplaceAll(path, "/", " ")
		p.screenshot(name)
		if p.text(".simulated") != "SIMULATED" {
			t.Errorf("%s does not say that it is simulated", path)
		}
		// The pages share their colours, so the themes take turns.
		eval[string](p, `document.documentElement.dataset.theme = %s`, []string{"day", "night"}[i%2])
		p.checkAccessibility()
		p.resize(360, 740)
		p.settle()
		if wide := eval[string](p, overflowing); wide != "" {
			t.Errorf("%s is wider than a phone: %s", path, wide)
		}
		p.screenshot(name + " phone")
		p.resize(1440, 900)
	}
}
