-- Run once. The collectors create and upgrade the tables.
CREATE DATABASE telemetry;
CREATE USER gtpagent IDENTIFIED BY 'MARIADB_PASSWORD';
GRANT ALL ON telemetry.* TO gtpagent;
