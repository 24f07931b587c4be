// SPDX-License-Identifier: GPL-2.0

package main

import (
	"encoding/binary"
	"encoding/hex"
	"log"
	"net"
	"reflect"
	"strconv"
	"strings"

	"github.com/free5gc/aper"
	"github.com/free5gc/ngap"
	n "github.com/free5gc/ngap/ngapType"
)

// choose sets the member of an open type that has the type of value, and returns its id or code.
func choose(open reflect.Value, value any) int64 {
	for i := 1; i < open.NumField(); i++ {
		if member := open.Type().Field(i); member.Type == reflect.TypeOf(value) {
			open.Field(0).SetInt(int64(i))
			open.Field(i).Set(reflect.ValueOf(value))
			_, number, _ := strings.Cut(member.Tag.Get("aper"), "referenceFieldValue:")
			number, _, _ = strings.Cut(number, ",")
			return must(strconv.ParseInt(number, 10, 64))
		}
	}
	log.Panicf("%v has no %T", open.Type(), value)
	return 0
}

func elements(message any) reflect.Value {
	return reflect.ValueOf(message).Elem().FieldByName("ProtocolIEs").FieldByName("List")
}

// with adds information elements to a message or a transfer.
func with[T any](message *T, values ...any) *T {
	list := elements(message)
	for _, value := range values {
		element := reflect.New(list.Type().Elem()).Elem()
		element.FieldByName("Id").Field(0).SetInt(choose(element.FieldByName("Value"), value))
		list.Set(reflect.Append(list, element))
	}
	return message
}

func chosen(open any) any {
	value := reflect.ValueOf(open)
	return value.Field(int(value.Field(0).Int())).Interface()
}

// get finds an information element by its type; nil if there is none.
func get[T any](message any) *T {
	for _, element := range elements(message).Seq2() {
		if value, ok := chosen(element.FieldByName("Value").Interface()).(*T); ok {
			return value
		}
	}
	return nil
}

// send takes the kind of message as its place in the PDU.
func (a *amf) send(kind int, message any) {
	pdu := n.NGAPPDU{Present: kind}
	member := reflect.ValueOf(&pdu).Elem().Field(kind)
	member.Set(reflect.New(member.Type().Elem()))
	code := choose(member.Elem().FieldByName("Value"), message)
	member.Elem().FieldByName("ProcedureCode").Field(0).SetInt(code)
	a.write(must(ngap.Encoder(pdu)))
}

func (a *amf) request(message any) {
	a.send(n.NGAPPDUPresentInitiatingMessage, message)
}

func misc(value aper.Enumerated) *n.Cause {
	return &n.Cause{Present: n.CausePresentMisc, Misc: &n.CauseMisc{Value: value}}
}

func (a *amf) setUp(request *n.NGSetupRequest) {
	area := get[n.SupportedTAList](request).List[0]
	slice := area.BroadcastPLMNList.List[0].TAISliceSupportList.List[0].SNSSAI
	emit("setup", fields{
		"name": get[n.RANNodeName](request).Value, "sst": slice.SST.Value[0],
		"id":  hex.EncodeToString(get[n.GlobalRANNodeID](request).GlobalGNBID.GNBID.GNBID.Bytes),
		"tac": hex.EncodeToString(area.TAC.Value), "sd": hex.EncodeToString(slice.SD.Value),
		"plmn": hex.EncodeToString(area.BroadcastPLMNList.List[0].PLMNIdentity.Value),
	})
	a.ues = map[int64]*ue{}
	if a.refuse {
		a.send(n.NGAPPDUPresentUnsuccessfulOutcome, with(&n.NGSetupFailure{},
			misc(n.CauseMiscPresentUnknownPLMN), &n.TimeToWait{}))
		return
	}
	a.send(n.NGAPPDUPresentSuccessfulOutcome, with(&n.NGSetupResponse{},
		&n.AMFName{Value: "test-amf"}, &n.RelativeAMFCapacity{Value: 255}))
}

// reset ends the connection of one UE, or with nil of all.
func (a *amf) reset(u *ue) {
	kind := &n.ResetType{Present: n.ResetTypePresentNGInterface, NGInterface: &n.ResetAll{}}
	if u == nil {
		clear(a.ues)
	} else {
		delete(a.ues, u.id.Value)
		kind = &n.ResetType{
			Present: n.ResetTypePresentPartOfNGInterface,
			PartOfNGInterface: &n.UEAssociatedLogicalNGConnectionList{
				List: []n.UEAssociatedLogicalNGConnectionItem{{AMFUENGAPID: &u.id}},
			},
		}
	}
	a.request(with(&n.NGReset{}, misc(n.CauseMiscPresentOmIntervention), kind))
}

func (u *ue) sendNAS(message []byte) {
	u.request(with(&n.DownlinkNASTransport{}, &u.id, &u.ranID, &n.NASPDU{Value: message}))
}

func (u *ue) setUpContext(accept []byte) {
	key := &n.SecurityKey{Value: aper.BitString{Bytes: make([]byte, 32), BitLength: 256}}
	u.request(with(&n.InitialContextSetupRequest{}, &u.id, &u.ranID, key, &n.NASPDU{Value: accept}))
}

func (u *ue) releaseContext() {
	pair := &n.UENGAPIDPair{AMFUENGAPID: u.id, RANUENGAPID: u.ranID}
	u.request(with(&n.UEContextReleaseCommand{}, misc(n.CauseMiscPresentUnspecified),
		&n.UENGAPIDs{Present: n.UENGAPIDsPresentUENGAPIDPair, UENGAPIDPair: pair}))
}

// Rates are in bit/s, uplink first.
type flow struct {
	Qfi      int64
	Gbr, Mbr [2]int64
}

// A flow with rates has every optional member that a reader must step over.
func (f flow) parameters() n.QosFlowLevelQosParameters {
	p := n.QosFlowLevelQosParameters{QosCharacteristics: n.QosCharacteristics{
		Present:       n.QosCharacteristicsPresentNonDynamic5QI,
		NonDynamic5QI: &n.NonDynamic5QIDescriptor{FiveQI: n.FiveQI{Value: 9}},
	}}
	p.AllocationAndRetentionPriority.PriorityLevelARP.Value = 8
	if f.Mbr == [2]int64{} {
		p.QosCharacteristics.NonDynamic5QI.PriorityLevelQos = &n.PriorityLevelQos{Value: 90}
		return p
	}
	p.QosCharacteristics = n.QosCharacteristics{
		Present: n.QosCharacteristicsPresentDynamic5QI,
		Dynamic5QI: &n.Dynamic5QIDescriptor{
			PriorityLevelQos: n.PriorityLevelQos{Value: 20}, FiveQI: &n.FiveQI{Value: 2},
			PacketDelayBudget: n.PacketDelayBudget{Value: 300}, DelayCritical: &n.DelayCritical{},
			AveragingWindow:        &n.AveragingWindow{Value: 2000},
			MaximumDataBurstVolume: &n.MaximumDataBurstVolume{Value: 1500},
		},
	}
	p.GBRQosInformation = &n.GBRQosInformation{
		GuaranteedFlowBitRateUL: n.BitRate{Value: f.Gbr[0]},
		GuaranteedFlowBitRateDL: n.BitRate{Value: f.Gbr[1]},
		MaximumFlowBitRateUL:    n.BitRate{Value: f.Mbr[0]},
		MaximumFlowBitRateDL:    n.BitRate{Value: f.Mbr[1]},
		NotificationControl:     &n.NotificationControl{},
		MaximumPacketLossRateUL: &n.PacketLossRate{Value: 5},
	}
	p.ReflectiveQosAttribute = &n.ReflectiveQosAttribute{}
	return p
}

func pack(transfer any) aper.OctetString {
	return must(aper.MarshalWithParams(transfer, "valueExt"))
}

func (u *ue) setUpSession(accept []byte) {
	flows := &n.QosFlowSetupRequestList{}
	for _, f := range u.Flows {
		flows.List = append(flows.List, n.QosFlowSetupRequestItem{
			QosFlowIdentifier:         n.QosFlowIdentifier{Value: f.Qfi},
			QosFlowLevelQosParameters: f.parameters(),
		})
	}
	tunnel := &n.GTPTunnel{GTPTEID: n.GTPTEID{Value: binary.BigEndian.AppendUint32(nil, u.Teid)}}
	tunnel.TransportLayerAddress.Value = aper.BitString{Bytes: net.ParseIP(u.Upf).To4(), BitLength: 32}
	transfer := with(&n.PDUSessionResourceSetupRequestTransfer{},
		&n.PDUSessionAggregateMaximumBitRate{
			PDUSessionAggregateMaximumBitRateUL: n.BitRate{Value: u.Ambr[0]},
			PDUSessionAggregateMaximumBitRateDL: n.BitRate{Value: u.Ambr[1]},
		}, &n.UPTransportLayerInformation{Present: 1, GTPTunnel: tunnel}, &n.PDUSessionType{}, flows)
	u.request(with(&n.PDUSessionResourceSetupRequest{}, &u.id, &u.ranID,
		&n.PDUSessionResourceSetupListSUReq{List: []n.PDUSessionResourceSetupItemSUReq{{
			PDUSessionID: n.PDUSessionID{Value: 1}, PDUSessionNASPDU: &n.NASPDU{Value: accept},
			SNSSAI:                                 n.SNSSAI{SST: n.SST{Value: []byte{1}}},
			PDUSessionResourceSetupRequestTransfer: pack(*transfer),
		}}}))
}

func (u *ue) modify(c command) {
	transfer := &n.PDUSessionResourceModifyRequestTransfer{}
	changed, released := &n.QosFlowAddOrModifyRequestList{}, &n.QosFlowListWithCause{}
	for _, f := range c.Flows {
		changed.List = append(changed.List, n.QosFlowAddOrModifyRequestItem{
			QosFlowIdentifier:         n.QosFlowIdentifier{Value: f.Qfi},
			QosFlowLevelQosParameters: new(f.parameters()),
		})
	}
	for _, qfi := range c.Released {
		released.List = append(released.List, n.QosFlowWithCauseItem{
			QosFlowIdentifier: n.QosFlowIdentifier{Value: qfi}, Cause: *misc(0),
		})
	}
	if changed.List != nil {
		with(transfer, changed)
	}
	if released.List != nil {
		with(transfer, released)
	}
	u.request(with(&n.PDUSessionResourceModifyRequest{}, &u.id, &u.ranID,
		&n.PDUSessionResourceModifyListModReq{List: []n.PDUSessionResourceModifyItemModReq{{
			PDUSessionID: n.PDUSessionID{Value: 1},
			NASPDU:       &n.NASPDU{Value: u.modificationCommand(c.Rules)},

			PDUSessionResourceModifyRequestTransfer: pack(*transfer),
		}}}))
}

func (u *ue) releaseSession(transaction uint8) {
	u.request(with(&n.PDUSessionResourceReleaseCommand{}, &u.id, &u.ranID,
		&n.NASPDU{Value: u.releaseCommand(transaction)},
		&n.PDUSessionResourceToReleaseListRelCmd{List: []n.PDUSessionResourceToReleaseItemRelCmd{{
			PDUSessionID: n.PDUSessionID{Value: 1},
			PDUSessionResourceReleaseCommandTransfer: pack(
				n.PDUSessionResourceReleaseCommandTransfer{Cause: *misc(0)}),
		}}}))
}

func describeSession(list *n.PDUSessionResourceSetupListSURes, details fields) {
	var transfer n.PDUSessionResourceSetupResponseTransfer
	check(aper.UnmarshalWithParams(list.List[0].PDUSessionResourceSetupResponseTransfer,
		&transfer, "valueExt"))
	tunnel := transfer.DLQosFlowPerTNLInformation.UPTransportLayerInformation.GTPTunnel
	var flows []int64
	for _, item := range transfer.DLQosFlowPerTNLInformation.AssociatedQosFlowList.List {
		flows = append(flows, item.QosFlowIdentifier.Value)
	}
	details["n3"] = net.IP(tunnel.TransportLayerAddress.Value.Bytes).String()
	details["teid"] = binary.BigEndian.Uint32(tunnel.GTPTEID.Value)
	details["flows"] = flows
}

func (a *amf) take(pdu *n.NGAPPDU, stream uint16) {
	outer := reflect.ValueOf(chosen(*pdu)).Elem()
	message := chosen(outer.FieldByName("Value").Interface())
	details := fields{"stream": stream}
	var u *ue
	if id := get[n.AMFUENGAPID](message); id != nil && a.ues[id.Value] != nil {
		u = a.ues[id.Value]
		details["supi"] = u.supi
	}
	switch m := message.(type) {
	case *n.NGSetupRequest:
		a.setUp(m)
	case *n.InitialUEMessage:
		// Ids of five bytes, the most that there can be.
		a.lastID++
		u = &ue{amf: a, id: n.AMFUENGAPID{Value: 1<<32 + a.lastID}, ranID: *get[n.RANUENGAPID](m)}
		a.ues[u.id.Value] = u
		u.takeNAS(get[n.NASPDU](m).Value)
	case *n.UplinkNASTransport:
		if u != nil {
			u.takeNAS(get[n.NASPDU](m).Value)
		}
	case *n.PDUSessionResourceSetupResponse:
		if list := get[n.PDUSessionResourceSetupListSURes](m); list != nil {
			describeSession(list, details)
		}
	case *n.PDUSessionResourceModifyResponse:
		details["failed"] = get[n.PDUSessionResourceFailedToModifyListModRes](m) != nil
	case *n.UEContextReleaseRequest:
		if u != nil {
			u.releaseContext()
		}
	case *n.UEContextReleaseComplete:
		delete(a.ues, get[n.AMFUENGAPID](m).Value)
	}
	emit(reflect.TypeOf(message).Elem().Name(), details)
}
