// SPDX-License-Identifier: GPL-2.0
/* The command table, help, and batches. */
#include <errno.h>
#include <string.h>

#include "ctl.h"
#include "reader.h"
#include "session.h"

static int cmd_help(struct ctl *ctl, struct args *args);

static const struct command commands[] = {
	{ "link", .verbs = link_verbs },
	{ "session", .verbs = session_verbs },
	{ "pdr", .verbs = rule_verbs },
	{ "far", .verbs = rule_verbs },
	{ "qer", .verbs = rule_verbs },
	{ "urr", .verbs = urr_verbs },
	{ "bar", .verbs = rule_verbs },
	{ "peer", .verbs = peer_verbs },
	{ "int", .verbs = int_verbs },
	{ "delay", .verbs = delay_verbs },
	{ "path", .verbs = path_verbs },
	{ "steer", .verbs = steer_verbs },
	{ "qos", .verbs = qos_verbs },
	{ "failover", .verbs = failover_verbs },
	{ "stats", cmd_stats, "[DEV]" },
	{ "monitor", cmd_monitor, "[int [queue SIZE]] [dev DEV] [count N]" },
	{ "save", cmd_save, "[FILE]" },
	{ "restore", cmd_restore, "FILE|-" },
	{ "doctor", cmd_doctor, "[go-upf VERSION] [module FILE]" },
	{ "version", cmd_version, "" },
	{ "help", cmd_help, "[COMMAND]" },
	{}
};

void print_usage(FILE *stream)
{
	fputs("Usage: gtpctl [-j] [-n NETNS] COMMAND\n", stream);
	fputs("       gtpctl [-j] [-n NETNS] [-force] -batch FILE|-\n\n", stream);
	for (const struct command *command = commands; command->name; command++) {
		fprintf(stream, "  %-*s", command->verbs || *command->usage ? 9 : 0, command->name);
		for (const struct command *verb = command->verbs; verb && verb->name; verb++)
			fprintf(stream, "%s%s", verb == command->verbs ? "" : "|", verb->name);
		fprintf(stream, "%s\n", command->usage ?: " ...");
	}
	fputs("\n'gtpctl help COMMAND' lists a command's words, and gtpctl(8) explains them.\n",
	      stream);
}

static int print_help(FILE *stream, const struct command *command)
{
	const struct kind *kind = FIND(command->name, kinds);

	if (!command->verbs)
		fprintf(stream, "gtpctl %s %s\n", command->name, command->usage);
	for (const struct command *verb = command->verbs; verb && verb->name; verb++)
		fprintf(stream, "gtpctl %s %s %s\n", command->name, verb->name, verb->usage);
	if (kind || command->verbs == session_verbs)
		fputs("\nWords:\n", stream);
	for (const struct word *word = kind ? kind->words : NULL; word && word->name; word++)
		print_word_help(stream, word->name, word);
	if (command->verbs == session_verbs)
		print_session_help(stream);
	return 0;
}

static int cmd_help(struct ctl *ctl, struct args *args)
{
	const struct command *command;

	if (!args_peek(args)) {
		print_usage(ctl->out.stream);
		return 0;
	}
	command = CHOOSE("command", args_next(args), commands);
	return command ? args_end(args) ?: print_help(ctl->out.stream, command) : EXIT_USAGE;
}

int run_command(struct ctl *ctl, struct args *args)
{
	const struct command *command;

	if (!strcmp(args_peek(args), SAVE_MAGIC))
		return bad_input("this is a saved file; load it with 'gtpctl restore'");
	command = CHOOSE("command", args_next(args), commands);
	if (!command)
		return EXIT_USAGE;
	if (args_peek(args) && !strcmp(args_peek(args), "help"))
		return print_help(ctl->out.stream, command);
	ctl->kind = FIND(command->name, kinds);
	if (command->verbs)
		command = args_peek(args) ? CHOOSE("verb", args_next(args), command->verbs) :
			  command->verbs;
	return command ? command->run(ctl, args) : EXIT_USAGE;
}

int flush_output(FILE *stream)
{
	if (!fflush(stream) && !ferror(stream))
		return 0;
	clearerr(stream);
	return bad_input("cannot write the output: %s", strerror(errno));
}

int run_batch(struct ctl *ctl, const char *path, bool force)
{
	struct reader *reader;
	struct args args;
	int worst = reader_open(path, &reader);

	if (worst)
		return worst;
	do {
		int status = reader_next(reader, &args);

		if (!status && !args.next)
			break;
		status = status ?: run_command(ctl, &args);
		worst = status > worst ? status : worst;
		/*
		 * A program at the other end of a pipe may be waiting for this answer. If it is
		 * lost, so would be the usage that further lines take.
		 */
		if (flush_output(ctl->out.stream)) {
			worst = worst ?: EXIT_USAGE;
			break;
		}
	} while (!worst || (force && reader_usable(reader)));
	reader_close(reader);
	return worst;
}
