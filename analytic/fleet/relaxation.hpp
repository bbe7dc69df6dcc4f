#pragma once

#include "analytic/estimators/estimator.hpp"
#include "analytic/fleet/age_table.hpp"

namespace freshsim::analytic {

/// A fleet whose budget must hold only on average. Its sources then decouple under one price for a query.
class Relaxation {
 public:
  /// The fleet must outlive this. An estimator that suits its query rate is designed for an even share.
  Relaxation(const Fleet& fleet, const Estimator& estimator, double budget, const Callbacks& callbacks);

  [[nodiscard]] const Fleet& fleet() const { return fleet_; }
  [[nodiscard]] double budget() const { return budget_; }
  // By kind.
  [[nodiscard]] const std::vector<Plan>& plans() const { return plans_; }
  [[nodiscard]] const std::vector<std::vector<double>>& stationary_laws() const { return laws_; }
  [[nodiscard]] const std::vector<double>& mixing_times() const { return mixing_; }

  /// No poller with this mean rate has a better score, even one that sees the states.
  [[nodiscard]] double bound() const { return bound_; }
  /// How far the tables may have moved it.
  [[nodiscard]] double bound_error() const { return bound_error_; }
  [[nodiscard]] double price() const { return price_; }

  /// Calls `work` with each kind and its table by label, on the threads at hand.
  void for_each_table(const std::function<void(std::size_t, const AgeTable&)>& work) const;

 private:
  void design_kind(std::size_t kind, const Estimator& estimator);
  /// By state.
  void for_each_full_table(const std::function<void(std::size_t, const AgeTable&)>& work) const;
  void for_each_kind(const std::function<void(std::size_t)>& work) const;
  void find_bound();

  const Fleet& fleet_;
  double budget_;
  double cycle_;
  Callbacks callbacks_;
  AgeTable::Grid grid_;
  std::vector<Plan> plans_;
  std::vector<std::vector<double>> laws_;
  std::vector<double> mixing_;
  std::vector<std::shared_ptr<const AgeTable>> tables_;  ///< Null where it is made again at each use.
  double bound_ = 0;
  double bound_error_ = 0;
  double price_ = 0;
};

}  // namespace freshsim::analytic
