// SPDX-License-Identifier: GPL-2.0
/* The TLS part of net.h. */
#include <openssl/err.h>

#include "common/net.h"

/* What HTTP/2 allows in TLS 1.2. */
#define CIPHERS "ECDHE+AESGCM:ECDHE+CHACHA20"

const char *tls_error(void)
{
	const char *why = ERR_reason_error_string(ERR_get_error());

	ERR_clear_error();
	return why ?: "unknown error";
}

static SSL_CTX *new_context(const SSL_METHOD *method)
{
	SSL_CTX *context = SSL_CTX_new(method);

	if (!context || !SSL_CTX_set_min_proto_version(context, TLS1_2_VERSION) ||
	    !SSL_CTX_set_cipher_list(context, CIPHERS)) {
		SSL_CTX_free(context);
		return NULL;
	}
	SSL_CTX_set_options(context, SSL_OP_NO_RENEGOTIATION);
	/* An encrypted key must fail, not make a daemon prompt. */
	SSL_CTX_set_default_passwd_cb_userdata(context, (void *)"");
	return context;
}

/* On failure, @culprit is the key of the file at fault. */
static SSL_CTX *load_server(const struct tls_config *config, const char **culprit)
{
	SSL_CTX *context = new_context(TLS_server_method());

	*culprit = "cert_file";
	if (context && SSL_CTX_use_certificate_chain_file(context, config->cert_file)) {
		*culprit = "key_file";
		if (SSL_CTX_use_PrivateKey_file(context, config->key_file, SSL_FILETYPE_PEM) &&
		    SSL_CTX_check_private_key(context))
			return context;
	}
	SSL_CTX_free(context);
	return NULL;
}

SSL_CTX *tls_server_context(const struct tls_config *config)
{
	const char *culprit;

	return load_server(config, &culprit);
}

SSL_CTX *tls_client_context(const struct tls_config *config)
{
	SSL_CTX *context = new_context(TLS_client_method());

	if (!context)
		return NULL;
	SSL_CTX_set_verify(context, SSL_VERIFY_PEER, NULL);
	if (config->ca_file ? SSL_CTX_load_verify_locations(context, config->ca_file, NULL) :
			      SSL_CTX_set_default_verify_paths(context))
		return context;
	SSL_CTX_free(context);
	return NULL;
}

static int check_context(const struct config_value *value, SSL_CTX *context, const char *culprit)
{
	struct config_value place = config_member(value, culprit);

	if (!context)
		return config_error(&place, "not a usable PEM file: %s", tls_error());
	SSL_CTX_free(context);
	return 0;
}

static int check_server(const struct config_value *value, void *section)
{
	const char *culprit;
	SSL_CTX *context = load_server(section, &culprit);

	return check_context(value, context, culprit);
}

static int check_client(const struct config_value *value, void *section)
{
	return check_context(value, tls_client_context(section), "ca_file");
}

static const struct config_key server_keys[] = {
	CONFIG_KEY(struct tls_config, cert_file, config_readable, .required = true),
	CONFIG_KEY(struct tls_config, key_file, config_readable, .required = true),
	{}
};

static const struct config_key client_keys[] = {
	CONFIG_KEY(struct tls_config, ca_file, config_readable),
	CONFIG_KEY(struct tls_config, server_name, config_string, .max = 255),
	{}
};

const struct config_section tls_server_section = {
	server_keys, sizeof(struct tls_config), check_server
};

const struct config_section tls_client_section = {
	client_keys, sizeof(struct tls_config), check_client
};
