package alarm

// HistorianQuery selects the events after an id, as the fields of a historian.Event.
const HistorianQuery = `SELECT seq, time, actor, type, iif(tag = '', key, tag),
	json_object('key', key, 'occurrence', occurrence, 'kind', kind, 'priority', priority, 'message', message,
		'value', value, 'unit', unit, 'comment', comment)
	FROM alarm_events WHERE seq > ? ORDER BY seq LIMIT 5000`
