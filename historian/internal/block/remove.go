package block

import "slices"

// Remove deletes the items at ordered times.
func (l List[T]) Remove(times []int64) error {
	buf := l.spare.Get()
	defer l.spare.Put(buf)
	for len(times) > 0 {
		items, bound, err := l.holding(buf, times[0])
		if err != nil {
			return err
		}
		kept := slices.DeleteFunc(items, func(item T) bool {
			_, found := slices.BinarySearch(times, l.time(&item))
			return found
		})
		switch {
		case len(kept) == len(items):
		case len(kept) == 0:
			err = l.table.Put(l.key, Block{Bound: bound})
		default:
			err = l.put(bound, kept)
		}
		if err != nil || bound == Open {
			return err
		}
		done, _ := slices.BinarySearch(times, bound+1)
		times = times[done:]
	}
	return nil
}
