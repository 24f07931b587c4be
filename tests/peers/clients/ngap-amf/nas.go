// SPDX-License-Identifier: GPL-2.0

package main

import (
	"bytes"
	"crypto/rand"
	"encoding/binary"
	"fmt"
	"log"
	"net"
	"strings"

	"github.com/free5gc/nas"
	"github.com/free5gc/nas/nasConvert"
	"github.com/free5gc/nas/nasType"
	"github.com/free5gc/nas/security"
	"github.com/free5gc/ngap/ngapType"
	"github.com/free5gc/util/milenage"
	"github.com/free5gc/util/ueauth"
)

const (
	ciphered     = nas.SecurityHeaderTypeIntegrityProtectedAndCiphered
	integrityNew = nas.SecurityHeaderTypeIntegrityProtectedWithNew5gNasSecurityContext
	cipheredNew  = nas.SecurityHeaderTypeIntegrityProtectedAndCipheredWithNew5gNasSecurityContext
)

type subscriber struct {
	Supi, K, Opc, Address, Upf string
	Sqn                        uint64
	Teid                       uint32
	Ciphering, Integrity       uint8
	Reject                     uint8 // the cause for which it gets no session
	Silent                     bool  // its request for a session gets no answer
	Ambr                       [2]int64
	Flows                      []flow
	Rules                      []rule
}

type rule struct {
	ID, Operation, Precedence, Qfi uint8
	Default                        bool
	Filters                        []struct {
		ID, Direction, Protocol uint8
		Remote                  string
		RemotePorts             []uint16 `json:"remote_ports"`
		LocalPort               uint16   `json:"local_port"`
	}
}

type keys struct {
	cipher, integrity [16]byte
	sent, received    uint32
}

type ue struct {
	*amf
	*subscriber
	id                 ngapType.AMFUENGAPID
	ranID              ngapType.RANUENGAPID
	supi               string
	rand, xres, kamf   []byte
	capabilities, last []byte
	keys               *keys
}

func join(parts ...[]byte) []byte {
	return bytes.Join(parts, nil)
}

func long(value []byte) []byte {
	return append(binary.BigEndian.AppendUint16(nil, uint16(len(value))), value...)
}

// plain returns a message that free5GC's decoder has taken.
func plain(parts ...[]byte) []byte {
	message := join(parts...)
	check(nas.NewMessage().PlainNasDecode(new(bytes.Clone(message))))
	return message
}

func derive(key []byte, code string, parameters ...[]byte) []byte {
	var all [][]byte
	for _, parameter := range parameters {
		all = append(all, parameter, ueauth.KDFLen(parameter))
	}
	return must(ueauth.GetKDFValue(key, code, all...))
}

func (u *ue) protect(message []byte, header uint8) []byte {
	if u.keys == nil {
		return message
	}
	count := u.keys.sent
	u.keys.sent++
	if header == ciphered {
		check(security.NASEncrypt(u.Ciphering, u.keys.cipher, count, security.Bearer3GPP,
			security.DirectionDownlink, message))
	}
	signed := append([]byte{byte(count)}, message...)
	u.last = join([]byte{0x7e, header}, must(security.NASMacCalculate(u.Integrity, u.keys.integrity,
		count, security.Bearer3GPP, security.DirectionDownlink, signed)), signed)
	return u.last
}

func (u *ue) open(message []byte) []byte {
	if message[1] == nas.SecurityHeaderTypePlainNas {
		return message
	}
	count := u.keys.received
	u.keys.received++
	mac := must(security.NASMacCalculate(u.Integrity, u.keys.integrity, count, security.Bearer3GPP,
		security.DirectionUplink, message[6:]))
	if !bytes.Equal(mac, message[2:6]) || message[6] != byte(count) {
		log.Panicf("%s: a wrong MAC, or not count %d: %x", u.supi, count, message)
	}
	check(security.NASEncrypt(u.Ciphering, u.keys.cipher, count, security.Bearer3GPP,
		security.DirectionUplink, message[7:]))
	return message[7:]
}

func (u *ue) tell(parts ...[]byte) {
	u.sendNAS(u.protect(plain(parts...), ciphered))
}

func (u *ue) challenge() {
	u.Sqn++
	u.rand = []byte(rand.Text()[:16])
	ik, ck, xres, autn, err := milenage.GenerateAKAParameters(unhex(u.Opc), unhex(u.K), u.rand,
		binary.BigEndian.AppendUint64(nil, u.Sqn)[2:], []byte{0x80, 0})
	check(err)
	network := fmt.Appendf(nil, "5G:mnc%03s.mcc%s.3gppnetwork.org", u.mnc, u.mcc)
	u.xres = derive(join(ck, ik), ueauth.FC_FOR_RES_STAR_XRES_STAR_DERIVATION, network, u.rand,
		xres)[16:]
	kausf := derive(join(ck, ik), ueauth.FC_FOR_KAUSF_DERIVATION, network, autn[:6])
	u.kamf = derive(derive(kausf, ueauth.FC_FOR_KSEAF_DERIVATION, network),
		ueauth.FC_FOR_KAMF_DERIVATION, []byte(strings.TrimPrefix(u.supi, "imsi-")), []byte{0, 0})
	u.tell([]byte{0x7e, 0, nas.MsgTypeAuthenticationRequest, 1, 2, 0, 0, 0x21}, u.rand,
		[]byte{0x20, 16}, autn)
}

func (u *ue) secure() {
	const code = ueauth.FC_FOR_ALGORITHM_KEY_DERIVATION
	u.keys = &keys{
		cipher:    [16]byte(derive(u.kamf, code, []byte{1}, []byte{u.Ciphering})[16:]),
		integrity: [16]byte(derive(u.kamf, code, []byte{2}, []byte{u.Integrity})[16:]),
	}
	u.sendNAS(u.protect(plain([]byte{0x7e, 0, nas.MsgTypeSecurityModeCommand,
		u.Ciphering<<4 | u.Integrity, 1, byte(len(u.capabilities))}, u.capabilities,
		[]byte{0xe1, 0x36, 1, 2}), integrityNew))
}

func (u *ue) deregister() {
	u.tell([]byte{0x7e, 0, nas.MsgTypeDeregistrationRequestUETerminatedDeregistration, 1, 0x58, 7})
}

func encodeRules(rules []rule) []byte {
	var all nasType.QoSRules
	for _, r := range rules {
		var filters nasType.PacketFilterList
		for _, f := range r.Filters {
			var parts nasType.PacketFilterComponentList
			if _, prefix, err := net.ParseCIDR(f.Remote); err == nil {
				parts = append(parts, &nasType.PacketFilterIPv4RemoteAddress{
					Address: prefix.IP.To4(), Mask: prefix.Mask})
			}
			if f.Protocol != 0 {
				parts = append(parts, &nasType.PacketFilterProtocolIdentifier{Value: f.Protocol})
			}
			if f.LocalPort != 0 {
				parts = append(parts, &nasType.PacketFilterSingleLocalPort{Value: f.LocalPort})
			}
			if f.RemotePorts != nil {
				parts = append(parts, &nasType.PacketFilterRemotePortRange{
					LowLimit: f.RemotePorts[0], HighLimit: f.RemotePorts[1]})
			}
			if parts == nil {
				parts = append(parts, &nasType.PacketFilterMatchAll{})
			}
			filters = append(filters, nasType.PacketFilter{Identifier: f.ID, Components: parts,
				Direction: nasType.PacketFilterDirection(f.Direction)})
		}
		all = append(all, nasType.QoSRule{Identifier: r.ID, DQR: r.Default, QFI: r.Qfi,
			Operation: nasType.QoSRuleOperationCode(r.Operation), Precedence: r.Precedence,
			PacketFilterList: filters})
	}
	return long(must(all.MarshalBinary()))
}

func (u *ue) transport(transaction, kind uint8, parts ...[]byte) []byte {
	inner := plain([]byte{0x2e, 1, transaction, kind}, join(parts...))
	return u.protect(plain([]byte{0x7e, 0, nas.MsgTypeDLNASTransport, 1}, long(inner),
		[]byte{0x12, 1}), ciphered)
}

func (u *ue) modificationCommand(rules []rule) []byte {
	if rules == nil {
		return u.transport(0, nas.MsgTypePDUSessionModificationCommand)
	}
	return u.transport(0, nas.MsgTypePDUSessionModificationCommand, []byte{0x7a}, encodeRules(rules))
}

func (u *ue) releaseCommand(transaction uint8) []byte {
	return u.transport(transaction, nas.MsgTypePDUSessionReleaseCommand, []byte{36})
}

func (u *ue) establish(transaction uint8) {
	if u.Reject != 0 {
		u.sendNAS(u.transport(transaction, nas.MsgTypePDUSessionEstablishmentReject,
			[]byte{u.Reject}))
		return
	}
	options := nasConvert.NewProtocolConfigurationOptions()
	check(options.AddDNSServerIPv4Address(net.IPv4(10, 0, 6, 53)))
	u.setUpSession(u.transport(transaction, nas.MsgTypePDUSessionEstablishmentAccept, []byte{0x11},
		encodeRules(u.Rules), []byte{6, 6, 0, 1, 6, 0, 1, 0x29, 5, 1}, net.ParseIP(u.Address).To4(),
		[]byte{0x7b}, long(options.Marshal())))
}

func (u *ue) takeSession(payload []byte, details fields) {
	message := nas.NewMessage()
	check(message.PlainNasDecode(new(bytes.Clone(payload))))
	details["type"] = payload[3]
	if request := message.PDUSessionEstablishmentRequest; request != nil && !u.Silent {
		u.establish(request.GetPTI())
	} else if request := message.PDUSessionReleaseRequest; request != nil {
		u.releaseSession(request.GetPTI())
	}
}

func (u *ue) register(request *nas.GmmMessage) {
	suci, _, err := nasConvert.SuciToStringWithError(
		request.RegistrationRequest.GetMobileIdentity5GSContents())
	check(err)
	parts := strings.Split(suci, "-")
	u.supi = "imsi-" + parts[2] + parts[3] + parts[7]
	u.capabilities = request.RegistrationRequest.UESecurityCapability.Buffer
	if u.subscriber = u.subscribers[u.supi]; u.subscriber == nil {
		u.tell([]byte{0x7e, 0, nas.MsgTypeRegistrationReject, 7})
	} else {
		u.challenge()
	}
}

func (u *ue) takeNAS(received []byte) {
	message := nas.NewMessage()
	check(message.PlainNasDecode(new(u.open(received))))
	m := message.GmmMessage
	details := fields{"type": m.GmmHeader.GetMessageType(), "header": received[1]}
	switch {
	case m.RegistrationRequest != nil:
		u.register(m)
	case m.AuthenticationResponse != nil:
		if res := m.AuthenticationResponse.GetRES(); !bytes.Equal(res[:], u.xres) {
			log.Panicf("%s: a wrong RES*", u.supi)
		}
		u.secure()
	case m.AuthenticationFailure != nil:
		details["cause"] = m.AuthenticationFailure.GetCauseValue()
		if auts := m.AuthenticationFailure.AuthenticationFailureParameter; auts != nil {
			sqn := must(milenage.ValidateAUTS(unhex(u.Opc), unhex(u.K), u.rand, auts.Octet[:]))
			u.Sqn = binary.BigEndian.Uint64(append([]byte{0, 0}, sqn...))
			u.challenge()
		}
	case m.SecurityModeComplete != nil && received[1] == cipheredNew:
		details["imeisv"] = nasConvert.PeiToString(m.SecurityModeComplete.IMEISV.Octet[:])
		if first := m.SecurityModeComplete.NASMessageContainer; first != nil {
			plain(first.Buffer)
			u.setUpContext(u.protect(plain([]byte{0x7e, 0, nas.MsgTypeRegistrationAccept, 1, 1,
				0x77}, long(unhex("f200f110cafe0000000001"))), ciphered))
		}
	case m.ULNASTransport != nil:
		if dnn := m.ULNASTransport.DNN; dnn != nil {
			details["dnn"] = dnn.GetDNN()
		}
		u.takeSession(m.ULNASTransport.GetPayloadContainerContents(), details)
	case m.DeregistrationRequestUEOriginatingDeregistration != nil:
		u.tell([]byte{0x7e, 0, nas.MsgTypeDeregistrationAcceptUEOriginatingDeregistration})
		u.releaseContext()
	case m.DeregistrationAcceptUETerminatedDeregistration != nil:
		u.releaseContext()
	}
	details["supi"] = u.supi
	emit("nas", details)
}
