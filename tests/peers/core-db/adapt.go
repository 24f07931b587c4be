// SPDX-License-Identifier: GPL-2.0

package main

import (
	"strings"

	"go.mongodb.org/mongo-driver/bson"
)

// The conditions of {$elemMatch: {field: ...}}, or nil for anything else.
func fieldMatch(value any) bson.D {
	outer, _ := value.(bson.D)
	if len(outer) != 1 || outer[0].Key != "$elemMatch" {
		return nil
	}
	inner, _ := outer[0].Value.(bson.D)
	if len(inner) == 0 || strings.HasPrefix(inner[0].Key, "$") {
		return nil
	}
	return inner
}

// adapt does without the two things that free5GC asks for and FerretDB refuses:
//
//   - Collations, for matches that ignore case. The lab writes each name in one way only.
//   - $elemMatch on fields, in the NRF's discovery. {a: {$elemMatch: {b: 1}}} becomes
//     {"a.b": 1}, which no longer needs one element to meet all conditions. The lab has one
//     function of each type, so it finds no other.
func adapt(value any) any {
	switch value := value.(type) {
	case bson.A:
		for i := range value {
			value[i] = adapt(value[i])
		}
	case bson.D:
		adapted := bson.D{}
		for _, member := range value {
			if fields := fieldMatch(member.Value); fields != nil {
				for _, field := range adapt(fields).(bson.D) {
					field.Key = member.Key + "." + field.Key
					adapted = append(adapted, field)
				}
			} else if member.Key != "collation" {
				adapted = append(adapted, bson.E{Key: member.Key, Value: adapt(member.Value)})
			}
		}
		return adapted
	}
	return value
}
