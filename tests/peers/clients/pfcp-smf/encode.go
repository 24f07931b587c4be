// SPDX-License-Identifier: GPL-2.0

// From JSON to information elements. A group is an object whose keys name its
// members, in the order to send them; an array repeats a member. Any element can
// also be given as "ie_TYPE": "HEX".

package main

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"strconv"
	"strings"
	"time"

	"github.com/wmnsk/go-pfcp/ie"
)

const (
	fteidIPv4      = 0x01
	ueAddressIPv4  = 0x02
	ohcGTPUUDPIPv4 = 0x0100
	firstVendorIE  = 0x8000
)

type encoder func(json.RawMessage) (*ie.IE, error)

type tunnel struct {
	TEID    uint32
	Address net.IP
}

type fseid struct {
	SEID    uint64
	Address net.IP
}

type pair[T any] struct{ UL, DL T }

// Volumes are in bytes; one that is left out is not flagged.
type volumes struct{ Total, UL, DL *uint64 }

var groups = map[string]uint16{
	"create_pdr":                   ie.CreatePDR,
	"create_far":                   ie.CreateFAR,
	"create_qer":                   ie.CreateQER,
	"create_urr":                   ie.CreateURR,
	"create_bar":                   ie.CreateBAR,
	"update_pdr":                   ie.UpdatePDR,
	"update_far":                   ie.UpdateFAR,
	"update_qer":                   ie.UpdateQER,
	"update_urr":                   ie.UpdateURR,
	"update_bar":                   ie.UpdateBARWithinSessionModificationRequest,
	"remove_pdr":                   ie.RemovePDR,
	"remove_far":                   ie.RemoveFAR,
	"remove_qer":                   ie.RemoveQER,
	"remove_urr":                   ie.RemoveURR,
	"remove_bar":                   ie.RemoveBAR,
	"query_urr":                    ie.QueryURR,
	"pdi":                          ie.PDI,
	"forwarding_parameters":        ie.ForwardingParameters,
	"update_forwarding_parameters": ie.UpdateForwardingParameters,
}

var encoders = map[string]encoder{
	"pdr_id":                            from(ie.NewPDRID),
	"far_id":                            from(ie.NewFARID),
	"qer_id":                            from(ie.NewQERID),
	"urr_id":                            from(ie.NewURRID),
	"bar_id":                            from(ie.NewBARID),
	"precedence":                        from(ie.NewPrecedence),
	"source_interface":                  from(ie.NewSourceInterface),
	"destination_interface":             from(ie.NewDestinationInterface),
	"network_instance":                  from(ie.NewNetworkInstance),
	"forwarding_policy":                 from(ie.NewForwardingPolicy),
	"pfcpsm_req_flags":                  from(ie.NewPFCPSMReqFlags),
	"pdn_type":                          from(ie.NewPDNType),
	"qfi":                               from(ie.NewQFI),
	"rqi":                               from(ie.NewRQI),
	"measurement_information":           from(ie.NewMeasurementInformation),
	"suggested_buffering_packets_count": from(ie.NewSuggestedBufferingPacketsCount),

	"node_id": from(func(a net.IP) *ie.IE { return ie.NewNodeID(a.String(), "", "") }),
	"f_seid":  from(func(f fseid) *ie.IE { return ie.NewFSEID(f.SEID, f.Address, nil) }),
	"f_teid": from(func(t tunnel) *ie.IE {
		return ie.NewFTEID(fteidIPv4, t.TEID, t.Address, nil, 0)
	}),
	"ue_ip_address": from(func(a net.IP) *ie.IE {
		return ie.NewUEIPAddress(ueAddressIPv4, a.String(), "", 0, 0)
	}),
	"sdf_filter": from(func(flow string) *ie.IE { return ie.NewSDFFilter(flow, "", "", "", 0) }),
	"outer_header_removal": from(func(kind uint8) *ie.IE {
		return ie.NewOuterHeaderRemoval(kind, 0)
	}),
	"outer_header_creation": from(func(t tunnel) *ie.IE {
		return ie.NewOuterHeaderCreation(ohcGTPUUDPIPv4, t.TEID, t.Address.String(), "", 0, 0, 0)
	}),
	"apply_action": from(func(bits uint8) *ie.IE { return ie.NewApplyAction(bits) }),
	"gate_status":  from(func(g pair[uint8]) *ie.IE { return ie.NewGateStatus(g.UL, g.DL) }),
	"mbr":          from(func(kbit pair[uint64]) *ie.IE { return ie.NewMBR(kbit.UL, kbit.DL) }),
	"gbr":          from(func(kbit pair[uint64]) *ie.IE { return ie.NewGBR(kbit.UL, kbit.DL) }),
	"measurement_method": from(func(bits int) *ie.IE {
		return ie.NewMeasurementMethod(bits>>2&1, bits>>1&1, bits&1)
	}),
	"measurement_period": from(func(seconds uint32) *ie.IE {
		return ie.NewMeasurementPeriod(time.Duration(seconds) * time.Second)
	}),
	// The first octet is the lowest.
	"reporting_triggers": from(func(bits uint32) *ie.IE {
		return ie.NewReportingTriggers(uint8(bits), uint8(bits>>8), uint8(bits>>16))
	}),
	"volume_threshold": from(func(v volumes) *ie.IE { return ie.NewVolumeThreshold(v.fields()) }),
	"volume_quota":     from(func(v volumes) *ie.IE { return ie.NewVolumeQuota(v.fields()) }),
}

func (v volumes) fields() (flags uint8, total, ul, dl uint64) {
	var values [3]uint64
	for bit, given := range []*uint64{v.Total, v.UL, v.DL} {
		if given != nil {
			flags |= 1 << bit
			values[bit] = *given
		}
	}
	return flags, values[0], values[1], values[2]
}

// unmarshal refuses unknown keys, so that a typo does not pass for a default.
func unmarshal(text []byte, into any) error {
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.DisallowUnknownFields()
	return decoder.Decode(into)
}

func from[T any](construct func(T) *ie.IE) encoder {
	return func(text json.RawMessage) (*ie.IE, error) {
		var value T
		if err := unmarshal(text, &value); err != nil {
			return nil, err
		}
		if made := construct(value); made != nil {
			return made, nil
		}
		return nil, fmt.Errorf("cannot encode %s", text)
	}
}

// A vendor's element starts with the enterprise id.
func encodeRaw(number string, text json.RawMessage) (*ie.IE, error) {
	kind, err := strconv.ParseUint(number, 10, 16)
	if err != nil {
		return nil, err
	}
	var digits string
	if err := unmarshal(text, &digits); err != nil {
		return nil, err
	}
	value, err := hex.DecodeString(digits)
	if err != nil {
		return nil, err
	}
	if kind >= firstVendorIE && len(value) >= 2 {
		enterprise := uint16(value[0])<<8 | uint16(value[1])
		return ie.NewVendorSpecificIE(uint16(kind), enterprise, value[2:]), nil
	}
	return ie.New(uint16(kind), value), nil
}

func encodeOne(name string, text json.RawMessage) (*ie.IE, error) {
	if number, raw := strings.CutPrefix(name, "ie_"); raw {
		return encodeRaw(number, text)
	}
	if encode, known := encoders[name]; known {
		return encode(text)
	}
	kind, known := groups[name]
	if !known {
		return nil, errors.New("unknown information element")
	}
	members, err := encodeGroup(text)
	if err != nil {
		return nil, err
	}
	return ie.NewGroupedIE(kind, members...), nil
}

func encodeGroup(text json.RawMessage) ([]*ie.IE, error) {
	decoder := json.NewDecoder(bytes.NewReader(text))
	if start, err := decoder.Token(); err != nil || start != json.Delim('{') {
		return nil, errors.New("a group must be an object")
	}

	var ies []*ie.IE
	for decoder.More() {
		key, err := decoder.Token()
		if err != nil {
			return nil, err
		}
		var value json.RawMessage
		if err := decoder.Decode(&value); err != nil {
			return nil, err
		}
		var values []json.RawMessage
		if json.Unmarshal(value, &values) != nil {
			values = []json.RawMessage{value}
		}
		for _, value := range values {
			made, err := encodeOne(key.(string), value)
			if err != nil {
				return nil, fmt.Errorf("%s: %w", key, err)
			}
			ies = append(ies, made)
		}
	}
	return ies, nil
}
