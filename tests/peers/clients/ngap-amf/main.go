// SPDX-License-Identifier: GPL-2.0

// An AMF and SMF for the access gateway's tests, on free5GC's own codecs and ciphers. It takes
// one association at a time, obeys JSON lines on standard input, and prints one for each event.
//
//	ngap-amf ADDRESS:PORT MCC MNC
package main

import (
	"encoding/hex"
	"encoding/json"
	"log"
	"net/netip"
	"os"
	"sync"
	"syscall"

	"github.com/free5gc/ngap"
	"github.com/free5gc/sctp"
)

type fields map[string]any

var events = json.NewEncoder(os.Stdout)

type command struct {
	Do         string
	Subscriber subscriber // of "add"
	Supi       string
	Hex        string // of "ngap", "plain-nas" and "nas"
	Flows      []flow // these three: of "modify"
	Released   []int64
	Rules      []rule
	On         bool // of "refuse"
}

type amf struct {
	sync.Mutex
	mcc, mnc    string
	peer        *sctp.SCTPConn
	refuse      bool
	subscribers map[string]*subscriber
	ues         map[int64]*ue // by our id
	lastID      int64
}

func must[T any](value T, err error) T {
	check(err)
	return value
}

func check(err error) {
	if err != nil {
		log.Panic(err)
	}
}

func unhex(text string) []byte {
	return must(hex.DecodeString(text))
}

func emit(event string, details fields) {
	details["event"] = event
	check(events.Encode(details))
}

func (a *amf) write(message []byte) {
	if _, err := a.peer.SCTPWrite(message, &sctp.SndRcvInfo{PPID: ngap.PPID}); err != nil {
		log.Print(err)
	}
}

func (a *amf) find(supi string) *ue {
	for _, u := range a.ues {
		if u.supi == supi {
			return u
		}
	}
	return nil
}

func (a *amf) obey(c command) {
	u := a.find(c.Supi)
	switch c.Do {
	case "add":
		a.subscribers[c.Subscriber.Supi] = &c.Subscriber
	case "remove":
		delete(a.subscribers, c.Supi)
	case "refuse":
		a.refuse = c.On
	case "close":
		check(a.peer.Close())
	case "ngap":
		a.write(unhex(c.Hex))
	case "reset":
		a.reset(u)
	case "plain-nas":
		u.sendNAS(unhex(c.Hex))
	case "nas":
		u.sendNAS(u.protect(unhex(c.Hex), ciphered))
	case "replay":
		u.sendNAS(u.last)
	case "authenticate":
		u.challenge()
	case "modify":
		u.modify(c)
	case "release":
		u.releaseSession(0)
	case "deregister":
		u.deregister()
	case "release-context":
		u.releaseContext()
	default:
		log.Panicf("unknown command %q", c.Do)
	}
}

func (a *amf) serve(peer *sctp.SCTPConn) {
	check(peer.SubscribeEvents(sctp.SCTP_EVENT_DATA_IO))
	buffer := make([]byte, 65536)
	for {
		size, info, _, err := peer.SCTPRead(buffer)
		if err == syscall.EINTR {
			continue
		}
		if err != nil || size == 0 {
			return
		}
		if info.PPID != ngap.PPID {
			log.Panicf("the PPID is %#x", info.PPID)
		}
		a.Lock()
		a.peer = peer
		a.take(must(ngap.Decoder(append([]byte{}, buffer[:size]...))), info.Stream)
		a.Unlock()
	}
}

func main() {
	a := &amf{mcc: os.Args[2], mnc: os.Args[3], subscribers: map[string]*subscriber{}}
	// The SCTP package prints remarks of its own.
	os.Stdout = os.Stderr
	at := netip.MustParseAddrPort(os.Args[1])
	listener := must(sctp.ListenSCTP("sctp", must(sctp.ResolveSCTPAddr("sctp", at.String()))))
	go func() {
		for {
			peer, err := listener.AcceptSCTP(1000)
			if peer == nil || err != nil {
				continue
			}
			a.serve(peer)
			a.Lock()
			emit("closed", fields{"contexts": len(a.ues)})
			a.ues = nil
			a.Unlock()
			_ = peer.Close()
		}
	}()
	emit("listening", fields{})
	for input := json.NewDecoder(os.Stdin); ; {
		var c command
		if input.Decode(&c) != nil {
			return
		}
		a.Lock()
		a.obey(c)
		emit("done", fields{"contexts": len(a.ues)})
		a.Unlock()
	}
}
