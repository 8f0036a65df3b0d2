package site

import (
	"cmp"
	"slices"

	"github.com/a-h/templ"
)

// OverviewCard is what a feature shows beside the process diagram.
type OverviewCard struct {
	Order           int                    // from the top, lowest first
	View            func() templ.Component // nil from it leaves the card out
	Scripts, Styles []string
}

// OnOverview adds a card to the overview.
func (s *Site) OnOverview(card OverviewCard) {
	s.overviewCards = append(s.overviewCards, card)
	slices.SortStableFunc(s.overviewCards, func(a, b OverviewCard) int { return cmp.Compare(a.Order, b.Order) })
}

// OverviewCards lists them from the top.
func (s *Site) OverviewCards() []OverviewCard { return s.overviewCards }
