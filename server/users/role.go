// Package users keeps a node's people, their sessions and the API tokens, and
// says what each role may do.
package users

import "slices"

// Role is a person's or a token's job. The zero Role is someone not logged in.
type Role string

// The roles.
const (
	Viewer      Role = "viewer"
	Operator    Role = "operator"
	Maintenance Role = "maintenance"
	Supervisor  Role = "supervisor"
	Admin       Role = "admin"
)

// Roles lists every role.
func Roles() []Role { return []Role{Viewer, Operator, Maintenance, Supervisor, Admin} }

// Permission is something that only some roles may do. Its text completes the
// sentence "The role viewer may not ...".
type Permission string

// The permissions.
const (
	Public            Permission = "open a public page" // held even when logged out
	View              Permission = "look at the plant"
	Note              Permission = "write notes or save shared views"
	Operate           Permission = "change set-points, modes or outputs"
	Acknowledge       Permission = "acknowledge or shelve process alarms"
	AcknowledgeSensor Permission = "acknowledge or shelve sensor faults"
	EnterLab          Permission = "enter or import lab results"
	Maintain          Permission = "put instruments on hold or out of service"
	Tune              Permission = "change tuning or limits"
	SignOff           Permission = "sign off reports"
	ReadAudit         Permission = "read the audit trail"
	Administer        Permission = "manage users, tokens, certificates or the plant file"
)

var holders = map[Permission][]Role{
	Public:            append(Roles(), ""),
	View:              Roles(),
	Note:              {Operator, Maintenance, Supervisor, Admin},
	Operate:           {Operator, Supervisor, Admin},
	Acknowledge:       {Operator, Supervisor, Admin},
	AcknowledgeSensor: {Operator, Maintenance, Supervisor, Admin},
	EnterLab:          {Operator, Supervisor, Admin},
	Maintain:          {Maintenance, Supervisor, Admin},
	Tune:              {Supervisor, Admin},
	SignOff:           {Supervisor, Admin},
	ReadAudit:         {Supervisor, Admin},
	Administer:        {Admin},
}

// Can reports whether the role holds the permission.
func (r Role) Can(p Permission) bool { return slices.Contains(holders[p], r) }

// Permissions lists what the role may do once logged in.
func (r Role) Permissions() []Permission {
	all := []Permission{View, Note, Operate, Acknowledge, AcknowledgeSensor, EnterLab, Maintain, Tune, SignOff, ReadAudit, Administer}
	return slices.DeleteFunc(all, func(p Permission) bool { return !r.Can(p) })
}

// Roles lists the roles that hold the permission; none, if it is not one of the above.
func (p Permission) Roles() []Role {
	return slices.DeleteFunc(Roles(), func(r Role) bool { return !r.Can(p) })
}
