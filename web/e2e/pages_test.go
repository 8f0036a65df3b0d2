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
	t.Parallel()
	p := open(t, demo(t), users.Admin, "/")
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

func TestTheOverviewIsOneLegibleScreen(t *testing.T) {
	t.Parallel()
	p := open(t, demo(t), users.Operator, "/")
	p.waitText("[data-latest-notes]", "simulation")
	p.waitText("[data-controllers]", "Ammonia-based DO")
	if list := p.text("[data-controllers]"); strings.Contains(list, "Constant DO") {
		t.Errorf("a strategy that only advises is listed: %s", list)
	}
	for _, screen := range [][2]int64{{1366, 768}, {1600, 900}, {1920, 1080}} {
		p.resize(screen[0], screen[1])
		p.settle()
		scrolling := eval[[]string](p, `[document.documentElement, document.querySelector(".diagram-card")]
			.filter((e) => e.scrollWidth > e.clientWidth || e.scrollHeight > e.clientHeight).map((e) => e.tagName)`)
		size := eval[float64](p, `((value) => value.getScreenCTM().a * parseFloat(getComputedStyle(value).fontSize))(document.querySelector(".diagram .value"))`)
		if len(scrolling) > 0 || size < 11 {
			t.Errorf("at %v, %v scroll and the diagram's values are %.1f px", screen, scrolling, size)
		}
	}
}
