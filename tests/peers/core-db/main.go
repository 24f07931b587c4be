// SPDX-License-Identifier: GPL-2.0

// core-db stands in for the MongoDB of free5GC, which Debian does not have.
//
//	core-db FOLDER HOST:PORT
//
// It is FerretDB on SQLite, embedded, and so without telemetry. Each line of
// standard input is a command for the database "free5gc" in Extended JSON, and
// is answered by a line with the reply. It ends with its input.
package main

import (
	"bufio"
	"context"
	"fmt"
	"log"
	"log/slog"
	"net"
	"os"
	"path/filepath"

	"github.com/FerretDB/FerretDB/ferretdb"
	"go.mongodb.org/mongo-driver/bson"
	"go.mongodb.org/mongo-driver/mongo"
	"go.mongodb.org/mongo-driver/mongo/options"
)

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

func answer(db *mongo.Database, line []byte) (bson.Raw, error) {
	var command bson.D
	if err := bson.UnmarshalExtJSON(line, false, &command); err != nil {
		return nil, err
	}
	return db.RunCommand(context.Background(), command).Raw()
}

func main() {
	if len(os.Args) != 3 {
		log.Fatal("usage: core-db FOLDER HOST:PORT")
	}
	folder, address := os.Args[1], os.Args[2]
	socket := filepath.Join(folder, "ferretdb.sock")

	server := must(ferretdb.New(&ferretdb.Config{
		Listener:  ferretdb.ListenerConfig{Unix: socket},
		Logger:    slog.New(slog.NewTextHandler(os.Stderr, &slog.HandlerOptions{Level: slog.LevelWarn})),
		Handler:   "sqlite",
		SQLiteURL: "file:" + folder + "/",
	}))
	go server.Run(context.Background())
	go relay(must(net.Listen("tcp", address)), socket)

	client := must(mongo.Connect(context.Background(), options.Client().SetHosts([]string{address})))
	lines := bufio.NewScanner(os.Stdin)
	lines.Buffer(nil, 1<<20)
	for lines.Scan() {
		reply, err := answer(client.Database("free5gc"), lines.Bytes())
		if err != nil {
			reply = must(bson.Marshal(bson.M{"ok": 0, "errmsg": err.Error()}))
		}
		fmt.Printf("%s\n", must(bson.MarshalExtJSON(reply, false, false)))
	}
	if err := lines.Err(); err != nil {
		log.Fatal(err)
	}
}
