/* SPDX-License-Identifier: GPL-2.0 */
#ifndef GTPAGENT_EMBED_H
#define GTPAGENT_EMBED_H

/*
 * Makes a file under tools/gtpagent/ the string @name. The compiler's list of dependencies
 * misses that file, so mk/agent.mk must name it.
 */
#define EMBED(name, path)							\
	extern const char (name)[] __attribute__((__visibility__("hidden")));	\
	__asm__(".pushsection .rodata\n"					\
		#name ": .incbin \"tools/gtpagent/" path "\"\n"			\
		".byte 0\n"							\
		".popsection")

#endif /* GTPAGENT_EMBED_H */
