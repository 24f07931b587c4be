// SPDX-License-Identifier: GPL-2.0

// From information elements to JSON. Groups always come as arrays, since they
// may repeat. An element with no entry here comes as "ie_TYPE": "HEX".

package main

import (
	"encoding/hex"
	"fmt"

	"github.com/wmnsk/go-pfcp/ie"
)

type decoder struct {
	name   string
	decode func(*ie.IE) (any, error)
}

var groupNames = map[uint16]string{
	ie.CreatedPDR:         "created_pdr",
	ie.DownlinkDataReport: "downlink_data_report",
	ie.UsageReportWithinSessionModificationResponse: "usage_report",
	ie.UsageReportWithinSessionDeletionResponse:     "usage_report",
	ie.UsageReportWithinSessionReportRequest:        "usage_report",
}

var decoders = map[uint16]decoder{
	ie.Cause:              as("cause", (*ie.IE).Cause),
	ie.NodeID:             as("node_id", (*ie.IE).NodeID),
	ie.RecoveryTimeStamp:  as("recovery_time_stamp", (*ie.IE).RecoveryTimeStamp),
	ie.FSEID:              as("f_seid", decodeFSEID),
	ie.ReportType:         as("report_type", (*ie.IE).ReportType),
	ie.PDRID:              as("pdr_id", (*ie.IE).PDRID),
	ie.URRID:              as("urr_id", (*ie.IE).URRID),
	ie.URSEQN:             as("ur_seqn", (*ie.IE).URSEQN),
	ie.StartTime:          as("start_time", (*ie.IE).StartTime),
	ie.EndTime:            as("end_time", (*ie.IE).EndTime),
	ie.UsageReportTrigger: as("usage_report_trigger", decodeTrigger),
	ie.VolumeMeasurement:  as("volume_measurement", decodeVolume),
}

func as[T any](name string, get func(*ie.IE) (T, error)) decoder {
	return decoder{name, func(i *ie.IE) (any, error) { return get(i) }}
}

func decodeFSEID(i *ie.IE) (map[string]any, error) {
	f, err := i.FSEID()
	if err != nil {
		return nil, err
	}
	return map[string]any{"seid": f.SEID, "address": f.IPv4Address}, nil
}

// The first octet is the lowest.
func decodeTrigger(i *ie.IE) (uint32, error) {
	octets, err := i.UsageReportTrigger()
	var bits uint32
	for at, octet := range octets {
		bits |= uint32(octet) << (8 * at)
	}
	return bits, err
}

func decodeVolume(i *ie.IE) (map[string]uint64, error) {
	v, err := i.VolumeMeasurement()
	if err != nil {
		return nil, err
	}
	return map[string]uint64{
		"total":         v.TotalVolume,
		"ul":            v.UplinkVolume,
		"dl":            v.DownlinkVolume,
		"total_packets": v.TotalNumberOfPackets,
		"ul_packets":    v.UplinkNumberOfPackets,
		"dl_packets":    v.DownlinkNumberOfPackets,
	}, nil
}

func decodeGroup(payload []byte) (map[string]any, error) {
	ies, err := ie.ParseMultiIEs(payload)
	if err != nil {
		return nil, err
	}

	group := map[string]any{}
	for _, i := range ies {
		if name, known := groupNames[i.Type]; known {
			members, err := decodeGroup(i.Payload)
			if err != nil {
				return nil, fmt.Errorf("%s: %w", name, err)
			}
			earlier, _ := group[name].([]any)
			group[name] = append(earlier, members)
		} else if d, known := decoders[i.Type]; known {
			if group[d.name], err = d.decode(i); err != nil {
				return nil, fmt.Errorf("%s: %w", d.name, err)
			}
		} else {
			group[fmt.Sprintf("ie_%d", i.Type)] = hex.EncodeToString(i.Payload)
		}
	}
	return group, nil
}
