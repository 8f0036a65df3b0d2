package notify

import (
	"context"

	"github.com/rotifer-scada/rotifer/server/users"
)

// PeopleIn returns, for Options.People, the users who have a mail address and are not disabled.
func PeopleIn(store *users.Store) func(context.Context) ([]Person, error) {
	return func(ctx context.Context) ([]Person, error) {
		all, err := store.List(ctx)
		var people []Person
		for _, user := range all {
			if user.Email != "" && !user.Disabled {
				people = append(people, Person{Role: user.Role, Address: user.Email})
			}
		}
		return people, err
	}
}
