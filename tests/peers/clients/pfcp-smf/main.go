// SPDX-License-Identifier: GPL-2.0

// Pfcp-smf is the SMF's end of N4, for tests and demos.
//
//	pfcp-smf ADDRESS
//
// It listens on ADDRESS, port 8805, and prints {"type":"ready"}. Each line of
// input is a request to send, and each line of output a message that arrived:
//
//	{"type":"session_deletion_request","peer":"10.0.4.2","sequence":7,"seid":1,"ies":{}}
//
// A line that it cannot send or decode gives {"type":"error","error":"..."}.
// It answers heartbeats and session reports itself, and never retransmits.
// {"type":"ignore_reports"} makes it print reports without answering them, until
// {"type":"answer_reports"}; both lines are echoed once they hold.
// It exits at the end of its input.
package main

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"
	"log"
	"net"
	"net/netip"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/wmnsk/go-pfcp/ie"
	"github.com/wmnsk/go-pfcp/message"
)

const (
	port        = 8805
	maxLine     = 1 << 20
	maxDatagram = 65535
)

type request struct {
	Type     string          `json:"type"`
	Peer     netip.Addr      `json:"peer"`
	Sequence uint32          `json:"sequence"`
	SEID     uint64          `json:"seid"`
	IEs      json.RawMessage `json:"ies"`
}

type event struct {
	Type     string         `json:"type"`
	Peer     string         `json:"peer,omitempty"`
	Sequence uint32         `json:"sequence"`
	SEID     uint64         `json:"seid"`
	IEs      map[string]any `json:"ies,omitempty"`
	Error    string         `json:"error,omitempty"`
}

// A session is known by its UPF and by the SEID that we chose.
type session struct {
	peer netip.Addr
	seid uint64
}

type smf struct {
	conn    *net.UDPConn
	started time.Time
	upSEIDs map[session]uint64 // used only by receive()
	deaf    atomic.Bool

	outLock sync.Mutex
	out     *json.Encoder
}

func (s *smf) print(e event) {
	s.outLock.Lock()
	defer s.outLock.Unlock()
	if err := s.out.Encode(e); err != nil {
		log.Fatal(err)
	}
}

func (s *smf) send(m message.Message, to netip.AddrPort) error {
	wire := make([]byte, m.MarshalLen())
	if err := m.MarshalTo(wire); err != nil {
		return err
	}
	_, err := s.conn.WriteToUDPAddrPort(wire, to)
	return err
}

func (s *smf) request(line []byte) error {
	var r request
	if err := unmarshal(line, &r); err != nil {
		return err
	}
	if r.Type == "ignore_reports" || r.Type == "answer_reports" {
		s.deaf.Store(r.Type == "ignore_reports")
		s.print(event{Type: r.Type})
		return nil
	}
	ies, err := encodeGroup(r.IEs)
	if err != nil {
		return err
	}

	var m message.Message
	stamp := ie.NewRecoveryTimeStamp(s.started)
	switch r.Type {
	case "heartbeat_request":
		m = message.NewHeartbeatRequest(r.Sequence, stamp, nil, ies...)
	case "association_setup_request":
		m = message.NewAssociationSetupRequest(r.Sequence, append(ies, stamp)...)
	case "association_update_request":
		m = message.NewAssociationUpdateRequest(r.Sequence, ies...)
	case "association_release_request":
		m = message.NewAssociationReleaseRequest(r.Sequence, nil, ies...)
	case "session_establishment_request":
		m = message.NewSessionEstablishmentRequest(0, 0, r.SEID, r.Sequence, 0, ies...)
	case "session_modification_request":
		m = message.NewSessionModificationRequest(0, 0, r.SEID, r.Sequence, 0, ies...)
	case "session_deletion_request":
		m = message.NewSessionDeletionRequest(0, 0, r.SEID, r.Sequence, 0, ies...)
	default:
		return fmt.Errorf("unknown request %q", r.Type)
	}
	return s.send(m, netip.AddrPortFrom(r.Peer, port))
}

// react does what a message needs besides being printed.
func (s *smf) react(m message.Message, from netip.AddrPort) error {
	key := session{from.Addr(), m.SEID()}

	switch m := m.(type) {
	case *message.HeartbeatRequest:
		stamp := ie.NewRecoveryTimeStamp(s.started)
		return s.send(message.NewHeartbeatResponse(m.Sequence(), stamp), from)
	case *message.SessionEstablishmentResponse:
		if m.UPFSEID != nil {
			fseid, err := m.UPFSEID.FSEID()
			if err != nil {
				return err
			}
			s.upSEIDs[key] = fseid.SEID
		}
	case *message.SessionDeletionResponse:
		if m.Cause != nil && bytes.Equal(m.Cause.Payload, []byte{ie.CauseRequestAccepted}) {
			delete(s.upSEIDs, key)
		}
	case *message.SessionReportRequest:
		if s.deaf.Load() {
			return nil
		}
		cause := ie.CauseRequestAccepted
		seid, known := s.upSEIDs[key]
		if !known {
			cause = ie.CauseSessionContextNotFound
		}
		return s.send(message.NewSessionReportResponse(0, 0, seid, m.Sequence(), 0,
			ie.NewCause(cause)), from)
	}
	return nil
}

func (s *smf) receive(wire []byte, from netip.AddrPort) error {
	m, err := message.Parse(wire)
	if err != nil {
		return err
	}
	header, err := message.ParseHeader(wire)
	if err != nil {
		return err
	}
	ies, err := decodeGroup(header.Payload)
	if err != nil {
		return err
	}
	if err := s.react(m, from); err != nil {
		return err
	}
	name := m.MessageTypeName()
	// go-pfcp gives this one the name of its request.
	if m.MessageType() == message.MsgTypeAssociationUpdateResponse {
		name = "Association Update Response"
	}
	s.print(event{
		Type:     strings.ReplaceAll(strings.ToLower(name), " ", "_"),
		Peer:     from.Addr().String(),
		Sequence: m.Sequence(),
		SEID:     m.SEID(),
		IEs:      ies,
	})
	return nil
}

func (s *smf) listen() {
	wire := make([]byte, maxDatagram)
	for {
		n, from, err := s.conn.ReadFromUDPAddrPort(wire)
		if err != nil {
			log.Fatal(err)
		}
		if err := s.receive(wire[:n], from); err != nil {
			s.print(event{Type: "error", Peer: from.Addr().String(), Error: err.Error()})
		}
	}
}

func main() {
	log.SetFlags(0)
	log.SetPrefix("pfcp-smf: ")
	if len(os.Args) != 2 {
		log.Fatal("usage: pfcp-smf ADDRESS")
	}
	addr, err := netip.ParseAddr(os.Args[1])
	if err != nil {
		log.Fatal(err)
	}
	conn, err := net.ListenUDP("udp4", net.UDPAddrFromAddrPort(netip.AddrPortFrom(addr, port)))
	if err != nil {
		log.Fatal(err)
	}

	s := &smf{
		conn:    conn,
		started: time.Now(),
		upSEIDs: map[session]uint64{},
		out:     json.NewEncoder(os.Stdout),
	}
	s.print(event{Type: "ready"})
	go s.listen()

	lines := bufio.NewScanner(os.Stdin)
	lines.Buffer(nil, maxLine)
	for lines.Scan() {
		if err := s.request(lines.Bytes()); err != nil {
			s.print(event{Type: "error", Error: err.Error()})
		}
	}
	if err := lines.Err(); err != nil {
		log.Fatal(err)
	}
}
