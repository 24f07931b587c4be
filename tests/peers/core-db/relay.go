// SPDX-License-Identifier: GPL-2.0

package main

// Every command passes through adapt() on its way to FerretDB.

import (
	"encoding/binary"
	"errors"
	"io"
	"log"
	"net"

	"go.mongodb.org/mongo-driver/bson"
	"go.mongodb.org/mongo-driver/x/bsonx/bsoncore"
	"go.mongodb.org/mongo-driver/x/mongo/driver/wiremessage"
)

const (
	headerSize = 16
	flagsSize  = 4
	maxMessage = 48 << 20
)

var errMalformed = errors.New("malformed message")

func appendAdapted(out []byte, raw bsoncore.Document) ([]byte, error) {
	var document bson.D
	if err := bson.Unmarshal(raw, &document); err != nil {
		return nil, err
	}
	adapted, err := bson.Marshal(adapt(document))
	return append(out, adapted...), err
}

// An OP_MSG has the command in one section, and maybe its statements in another.
func rewrite(message []byte) ([]byte, error) {
	out := append([]byte(nil), message[:headerSize+flagsSize]...)
	for rest := message[len(out):]; len(rest) > 0; {
		var documents []bsoncore.Document
		var ok bool
		var err error

		kind, sequence := wiremessage.SectionType(rest[0]), int32(0)
		out = append(out, rest[0])
		if kind == wiremessage.SingleDocument {
			documents = make([]bsoncore.Document, 1)
			documents[0], rest, ok = bsoncore.ReadDocument(rest[1:])
		} else {
			var name string
			name, documents, rest, ok = wiremessage.ReadMsgSectionDocumentSequence(rest[1:])
			sequence, out = bsoncore.ReserveLength(out)
			out = append(append(out, name...), 0)
		}
		if !ok {
			return nil, errMalformed
		}
		for _, document := range documents {
			if out, err = appendAdapted(out, document); err != nil {
				return nil, err
			}
		}
		if sequence != 0 {
			bsoncore.UpdateLength(out, sequence, int32(len(out))-sequence)
		}
	}
	return bsoncore.UpdateLength(out, 0, int32(len(out))), nil
}

func forward(server io.Writer, client io.Reader) error {
	message := make([]byte, headerSize)
	if _, err := io.ReadFull(client, message); err != nil {
		return err
	}
	length, _, _, code, _, _ := wiremessage.ReadHeader(message)
	if length < headerSize+flagsSize || length > maxMessage {
		return errMalformed
	}
	message = append(message, make([]byte, length-headerSize)...)
	_, err := io.ReadFull(client, message[headerSize:])
	flags := wiremessage.MsgFlag(binary.LittleEndian.Uint32(message[headerSize:]))
	if err == nil && code == wiremessage.OpMsg && flags&wiremessage.ChecksumPresent == 0 {
		message, err = rewrite(message)
	}
	if err == nil {
		_, err = server.Write(message)
	}
	return err
}

func relay(listener net.Listener, socket string) {
	for {
		client, server := must(listener.Accept()), must(net.Dial("unix", socket))
		go func() {
			defer client.Close()
			io.Copy(client, server)
		}()
		go func() {
			defer server.Close()
			var err error
			for err == nil {
				err = forward(server, client)
			}
			if err != io.EOF {
				log.Print(err)
			}
		}()
	}
}
