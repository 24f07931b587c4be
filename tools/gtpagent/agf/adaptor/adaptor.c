// SPDX-License-Identifier: GPL-2.0
/* A new adaptor adds itself here. */
#include "agf/adaptor/adaptor.h"

const struct adaptor *const agf_adaptors[AGF_ADAPTORS] = { &kernel_adaptor, &user_adaptor };
const char *const agf_adaptor_names[AGF_ADAPTORS + 1] = { "kernel", "user" };
