// SPDX-License-Identifier: GPL-2.0
#include "grpc/grpc.h"

#define HOUR 3600000

#define KEY(...) CONFIG_KEY(struct grpc_server_config, __VA_ARGS__)
static const struct config_key server_keys[] = {
	SERVER_CONFIG_KEYS("127.0.0.1:9750"),
	KEY(max_connections, config_u32, .fallback = "256", .min = 1, .max = 65536),
	KEY(idle_timeout, config_duration, .fallback = "10s", .min = 100, .max = HOUR),
	KEY(keepalive, config_duration, .fallback = "20s", .min = 100, .max = HOUR),
	{}
};

#undef KEY
#define KEY(...) CONFIG_KEY(struct grpc_client_config, __VA_ARGS__)
static const struct config_key client_keys[] = {
	KEY(address, config_endpoint, .fallback = "127.0.0.1:9750", .min = 1),
	KEY(token, config_token),
	{ "token_file", config_token_file, offsetof(struct grpc_client_config, token) },
	KEY(tls, config_optional, .arg = &tls_client_section),
	KEY(keepalive, config_duration, .fallback = "20s", .min = 100, .max = HOUR),
	{}
};

const struct config_section grpc_server_section = {
	server_keys, sizeof(struct grpc_server_config), server_config_check
};

const struct config_section grpc_client_section = {
	client_keys, sizeof(struct grpc_client_config)
};
