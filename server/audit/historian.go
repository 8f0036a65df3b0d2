package audit

// HistorianQuery selects the entries after an id, as the fields of a historian.Event.
const HistorianQuery = `SELECT id, time, who, action, subject,
	json_object('role', role, 'address', address, 'old', old, 'new', new, 'why', why, 'refused', json(iif(refused, 'true', 'false')))
	FROM audit WHERE id > ? ORDER BY id LIMIT 5000`
